"""What a study finds: checks against targets, and panels to plot."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Literal, Self

Rule = Literal["absolute", "relative", "at most", "at least", "untested"]
Style = Literal["line", "joined", "reference"]


@dataclass(frozen=True)
class Check:
    """A row of a table. The rules "absolute" and "relative" bound its difference from the reference."""

    quantity: str
    value: float
    rule: Rule
    target: float
    resolution: str
    reference: float = 0.0

    @property
    def difference(self) -> float:
        gap = abs(self.value - self.reference)
        return gap / abs(self.reference) if self.rule == "relative" else gap

    @property
    def passed(self) -> bool:
        match self.rule:
            case "absolute" | "relative":
                return self.difference <= self.target
            case "at most":
                return self.value <= self.target
            case "at least":
                return self.value >= self.target
            case "untested":
                return True


def absolute(
    quantity: str, value: float, reference: float, target: float, resolution: str
) -> Check:
    return Check(quantity, float(value), "absolute", target, resolution, reference)


def relative(
    quantity: str, value: float, reference: float, target: float, resolution: str
) -> Check:
    return Check(quantity, float(value), "relative", target, resolution, reference)


def at_most(quantity: str, value: float, target: float, resolution: str) -> Check:
    return Check(quantity, float(value), "at most", target, resolution)


def at_least(quantity: str, value: float, target: float, resolution: str) -> Check:
    return Check(quantity, float(value), "at least", target, resolution)


def untested(quantity: str, value: float, resolution: str) -> Check:
    """A figure that is only reported."""
    return Check(quantity, float(value), "untested", 0.0, resolution)


@dataclass(frozen=True)
class Curve:
    label: str
    x: list[float]
    y: list[float]
    style: Style


def curve(
    label: str, x: Iterable[float], y: Iterable[float], style: Style = "line"
) -> Curve:
    return Curve(label, [float(a) for a in x], [float(b) for b in y], style)


@dataclass(frozen=True)
class Panel:
    """A plot. Panels of one section that share a title are drawn as one."""

    title: str
    x_label: str
    y_label: str
    curves: list[Curve]
    logarithmic: bool = False


Findings = Iterator[Check | Panel]


@dataclass
class Result:
    """All that one study found before it ended, or failed with `error`."""

    checks: list[Check] = field(default_factory=list)
    panels: list[Panel] = field(default_factory=list)
    seconds: float = 0.0
    error: str | None = None

    @property
    def passed(self) -> bool:
        return self.error is None and all(check.passed for check in self.checks)

    def save(self, path: Path) -> None:
        partial = path.with_suffix(".partial")
        partial.write_text(json.dumps(asdict(self)), encoding="utf-8")
        partial.replace(path)

    @classmethod
    def load(cls, path: Path) -> Self:
        data = json.loads(path.read_text(encoding="utf-8"))
        data["checks"] = [Check(**check) for check in data["checks"]]
        data["panels"] = [
            Panel(**panel | {"curves": [Curve(**c) for c in panel["curves"]]})
            for panel in data["panels"]
        ]
        return cls(**data)
