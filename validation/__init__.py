"""Runs semulate on problems with known answers, and writes docs/validation.md."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
ROOT = PACKAGE.parent
