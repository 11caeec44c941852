"""Convergence to exact solutions, which the case files hold."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import log2
from operator import itemgetter

from .. import theory
from ..results import Findings, Panel, absolute, at_least, at_most, curve, relative
from ..solver import Run, Solver

FLOWS = "Flows"
SCALARS = "Scalars"
# Each rise of the order by two must divide the error by this. From order 8 to 10,
# algebraic convergence would need a power above 7 to do so.
LEAST_FALL = 5


@dataclass(frozen=True)
class Ladder:
    """Runs of one case at rising orders."""

    runs: list[Run]

    @classmethod
    def climb(cls, solver: Solver, case: str, first: int, last: int) -> "Ladder":
        return cls([solver.run(case, order=n) for n in range(first, last + 1, 2)])

    def converges(
        self,
        panel: str,
        label: str,
        target: float,
        quantity: str = "error",
        measure: Callable[[Run], float] = itemgetter("error"),
    ) -> Findings:
        errors = [measure(run) for run in self.runs]
        orders = [run.summary["order"] for run in self.runs]
        last = self.runs[-1].resolution
        span = f"{self.runs[0].resolution} to {orders[-1]}"
        yield at_most(quantity, errors[-1], target, last)
        yield at_least("its least fall", min(_falls(errors)), LEAST_FALL, span)
        curves = [curve(label, orders, errors, "joined")]
        yield Panel(panel, "order", "error", curves, logarithmic=True)


def womersley(solver: Solver, quick: bool) -> Findings:
    last, target = (6, 5e-3) if quick else (12, 1e-7)
    ladder = Ladder.climb(solver, "womersley", 4, last)
    yield from ladder.converges(FLOWS, "Womersley", target)


def couette(solver: Solver, quick: bool) -> Findings:
    last, target = (6, 1e-3) if quick else (12, 1e-7)
    for case, form in (("couette", "plane"), ("couette-swirl", "swirl")):
        ladder = Ladder.climb(solver, case, 4, last)
        yield from ladder.converges(FLOWS, f"Couette, {form}", target, f"error, {form}")
        run = ladder.runs[-1]
        name = "torque over the exact one"
        yield relative(name, run["torque"], 1, 10 * target, run.resolution)


def variable_viscosity(solver: Solver, quick: bool) -> Findings:
    last, target = (6, 1e-3) if quick else (10, 1e-7)
    ladder = Ladder.climb(solver, "variable-viscosity", 4, last)
    yield from ladder.converges(FLOWS, "variable viscosity", target)


def decaying_vortex(solver: Solver, quick: bool) -> Findings:
    last, target = (5, 1e-5) if quick else (7, 1e-8)
    ladder = Ladder.climb(solver, "decaying-vortex", 3, last)
    yield from ladder.converges(FLOWS, "decaying vortex", target)
    for k in (1, 2, 3):
        settings = {"time.scheme": f"bdf{k}", "time.end": 1}
        coarse, fine = (
            solver.run("decaying-vortex", settings | {"time.dt": dt}, order=10)
            for dt in (0.01, 0.005)
        )
        rate = log2(coarse["error"] / fine["error"])
        yield at_least(f"order in time, BDF{k}", rate, k - 0.3, fine.resolution)


def stokes(solver: Solver, quick: bool) -> Findings:
    last, target = (6, 1e-3) if quick else (12, 1e-8)
    ladder = Ladder.climb(solver, "stokes", 4, last)
    yield from ladder.converges(FLOWS, "Stokes, velocity", target)
    yield from ladder.converges(
        FLOWS,
        "Stokes, pressure",
        100 * target,
        "error of the pressure",
        itemgetter("pressure_error"),
    )


def graetz(solver: Solver, quick: bool) -> Findings:
    def error(run: Run) -> float:
        return abs(2 / (run["wall"] - run["bulk"]) / (48 / 11) - 1)

    last, target = (6, 1e-3) if quick else (10, 1e-7)
    ladder = Ladder.climb(solver, "graetz", 4, last)
    quantity = "relative error of Nu = 48/11"
    yield from ladder.converges(SCALARS, "Graetz", target, quantity, error)


def two_layers(solver: Solver, quick: bool) -> Findings:
    last, target = (6, 1e-4) if quick else (10, 1e-8)
    ladder = Ladder.climb(solver, "two-layers", 4, last)
    yield from ladder.converges(SCALARS, "two layers", target)


def helmholtz(solver: Solver, quick: bool) -> Findings:
    last, target = (6, 1e-5) if quick else (10, 1e-10)
    ladder = Ladder.climb(solver, "helmholtz", 2, last)
    yield from ladder.converges(SCALARS, "Helmholtz", target)
    run = solver.run("helmholtz", {"constants.lambda": 3}, order=last)
    yield at_most("error with decay", run["error"], target, run.resolution)


def boundary_layer(solver: Solver, quick: bool) -> Findings:
    last, target = (6, 1e-3) if quick else (12, 1e-7)
    ladder = Ladder.climb(solver, "boundary-layer", 4, last)
    yield from ladder.converges(SCALARS, "boundary layer", target)


def gaussian(solver: Solver, quick: bool) -> Findings:
    last, target = (8, 1e-3) if quick else (12, 1e-5)
    ladder = Ladder.climb(solver, "gaussian", 4, last)
    yield from ladder.converges(SCALARS, "Gaussian", target)


def heated_cylinder(solver: Solver, quick: bool) -> Findings:
    order, target = (4, 1e-3) if quick else (10, 1e-6)
    run = solver.run("heated-cylinder", order=order)
    for name, monitor, point in (
        ("greatest temperature", "hottest", (0.0, 0.0)),
        ("temperature at (0.5, 0.5)", "inside", (0.5, 0.5)),
    ):
        series = theory.heated_cylinder(*point)
        yield absolute(name, run[monitor], series, target, run.resolution)


def _falls(errors: Sequence[float]) -> list[float]:
    return [coarse / fine for coarse, fine in pairwise(errors)]
