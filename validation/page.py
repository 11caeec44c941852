"""Writes docs/validation.md from the template and the results."""

import platform
import re
from collections.abc import Mapping
from pathlib import Path
from string import Template

from . import PACKAGE, ROOT, plots
from .results import Check, Result
from .studies import SECTIONS

PAGE = ROOT / "docs" / "validation.md"
IMAGES = Path("images/validation")
HEADINGS = [
    "study",
    "quantity",
    "semulate",
    "reference",
    "difference",
    "target",
    "elements × order",
]


def write(results: Mapping[str, Result]) -> None:
    (PAGE.parent / IMAGES).mkdir(parents=True, exist_ok=True)
    fields = {"verdict": _verdict(results), "times": _times(results)}
    for section, studies in SECTIONS.items():
        rows = [row for name in studies for row in _rows(name, results[name])]
        fields[section] = _table(HEADINGS, rows)
        if panels := [panel for name in studies for panel in results[name].panels]:
            image = IMAGES / f"{section}.png"
            plots.draw(panels, PAGE.parent / image)
            titles = "; ".join(dict.fromkeys(panel.title for panel in panels))
            fields[section] += f"\n\n![{titles}]({image.as_posix()})"
    template = Template((PACKAGE / "template.md").read_text(encoding="utf-8"))
    PAGE.write_text(template.substitute(fields), encoding="utf-8", newline="\n")


def cells(check: Check) -> list[str]:
    """A check under each of the headings but the first."""
    if check.rule in ("absolute", "relative"):
        value, reference = _number(check.value, 9), _number(check.reference, 9)
        difference = _small(check.difference, 1)
        target = f"{_small(check.target, 0)} {check.rule}"
    else:
        value, reference, difference = _number(check.value, 3), "", ""
        target = f"{check.rule} {_number(check.target, 7)}"
        if check.rule == "untested":
            target = ""
    if not check.passed:
        target += ": **missed**"
    return [check.quantity, value, reference, difference, target, check.resolution]


def _number(value: float, digits: int) -> str:
    if value % 1 == 0 and abs(value) < 1e6:
        return f"{value:,.0f}"
    if 0 < abs(value) < 1e-3:
        return _small(value, 1).replace(".0e", "e")
    return _short_exponent(f"{value:.{digits}g}")


def _small(value: float, decimals: int) -> str:
    return _short_exponent(f"{value:.{decimals}e}") if value else "0"


def _short_exponent(text: str) -> str:
    return re.sub(r"e\+?(-?)0*(?=\d)", r"e\1", text)


def _rows(name: str, result: Result) -> list[list[str]]:
    rows = [cells(check) for check in result.checks]
    if result.error is not None:
        rows.append(["**the study failed**", "", "", "", "", ""])
    return [["" if i else f"`{name}`", *row] for i, row in enumerate(rows)]


def _table(headings: list[str], rows: list[list[str]]) -> str:
    """A Markdown table, less the columns that are empty."""
    used = [i for i in range(len(headings)) if any(row[i] for row in rows)]
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(line[i] for i in used) + " |" for line in lines)


def _verdict(results: Mapping[str, Result]) -> str:
    if missed := [f"`{name}`" for name, result in results.items() if not result.passed]:
        return f"**These studies miss a target: {', '.join(missed)}.**"
    return f"All {len(results)} studies meet their targets."


def _times(results: Mapping[str, Result]) -> str:
    minutes = sum(result.seconds for result in results.values()) / 60
    slow = sorted(results.items(), key=lambda item: -item[1].seconds)[:5]
    longest = ", ".join(f"`{name}` ({result.seconds:.0f} s)" for name, result in slow)
    return (
        f"Together they take {minutes:.0f} minutes on one core ({_processor()}).\n"
        f"The longest are {longest}."
    )


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    text = info.read_text(encoding="utf-8") if info.exists() else ""
    name = re.search(r"model name\s*: (.+)", text)
    return name[1] if name else platform.processor() or platform.machine()
