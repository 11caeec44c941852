"""Outer iterations of the pressure in the staggered space, as the mesh is refined."""

from ..results import Findings, Panel, at_most, curve
from ..solver import Settings, Solver

PROBLEMS: dict[str, Settings] = {
    "steady Stokes": {},
    "unsteady Stokes": {"time.steps": 5, "time.dt": 0.1},
    "Navier-Stokes": {"flow.model": "navier-stokes", "time.steps": 5, "time.dt": 1e-3},
}
# With no preconditioner that scales, the counts would grow about as the points along a side.
MOST_ITERATIONS = 20
MOST_GROWTH = 1.25


def staggered(solver: Solver, quick: bool) -> Findings:
    sides, orders = ([4, 8], [6, 9]) if quick else ([4, 8, 16, 32], [6, 9, 12, 15])
    for title, axis, ticks, meshes in (
        ("More elements", "elements along a side", sides, [(n, 6) for n in sides]),
        ("Higher order", "order", orders, [(4, order) for order in orders]),
    ):
        curves = []
        for problem, settings in PROBLEMS.items():
            runs = [
                solver.run("staggered-cavity", {**settings, "constants.n": n}, order=k)
                for n, k in meshes
            ]
            counts = [run.summary["iterations"]["pressure"] for run in runs]
            listed = ", ".join(f"{count:.0f}" for count in counts)
            span = f"{runs[0].resolution} to {runs[-1].resolution}"
            yield at_most(
                f"{problem}: most of {listed}", max(counts), MOST_ITERATIONS, span
            )
            if not quick:
                yield at_most(
                    "their last growth", counts[-1] / counts[-2], MOST_GROWTH, span
                )
            curves.append(curve(problem, ticks, counts, "joined"))
        yield Panel(title, axis, "iterations of a solve", curves)
