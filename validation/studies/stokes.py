"""Creeping flows. The case files name the references."""

import numpy as np

from ..results import Findings, Panel, at_least, curve, relative, untested
from ..signals import peaks, zeros
from ..solver import Solver

EDDY_SPEED_RATIO = 408.3778
EDDY_SIZE_RATIO = 2.0309975


def moffatt(solver: Solver, quick: bool) -> Findings:
    """An eddy's centre is a zero of u on the bisector, and its speed the peak below that."""
    order, target = (6, 5e-2) if quick else (8, 1e-2)
    run = solver.run("moffatt", order=order)
    y, size = np.linspace(0.04, 1, 4801), run.resolution
    u = solver.sample(run, "u", (0, y[0]), (0, y[-1]), len(y))
    centres = zeros(y, u)[::-1]
    yield at_least("eddies", len(centres), 4, size)
    places, heights = peaks(y, np.abs(u))
    speeds = [
        heights[(places < centre) & (places > centre / 2)].max()
        for centre in centres[:4]
    ]
    yield untested("speed of eddy 1 over eddy 2", speeds[0] / speeds[1], size)
    for k in (2, 3):
        name, ratio = f"speed of eddy {k} over eddy {k + 1}", speeds[k - 1] / speeds[k]
        yield relative(name, ratio, EDDY_SPEED_RATIO, target, size)
    name, ratio = "height of eddy 3 over eddy 4", centres[2] / centres[3]
    yield relative(name, ratio, EDDY_SIZE_RATIO, target, size)
    second = places[np.argmax(heights == speeds[1])]
    below = np.arange(-1, 3)
    theory = second / EDDY_SIZE_RATIO**below, speeds[1] / EDDY_SPEED_RATIO**below
    curves = [
        curve("semulate", np.log2(y), np.abs(u)),
        curve("Moffatt, from eddy 2", np.log2(theory[0]), theory[1], "reference"),
    ]
    yield Panel(
        "Moffatt eddies", "log₂ y", "speed on the bisector", curves, logarithmic=True
    )


def sphere(solver: Solver, quick: bool) -> Findings:
    orders, target = ([6], 1e-3) if quick else ([4, 6, 8, 10], 1e-5)
    runs = [solver.run("sphere", order=order) for order in orders]
    yield relative("drag over 6πμUa", runs[-1]["drag"], 1, target, runs[-1].resolution)
    errors = [abs(run["drag"] - 1) for run in runs]
    curves = [curve("semulate", orders, errors, "joined")]
    yield Panel("Sphere", "order", "error of the drag", curves, logarithmic=True)


def sphere_in_tube(solver: Solver, quick: bool) -> Findings:
    order, target = (5, 1e-2) if quick else (8, 1e-3)
    for name, stream, factor in (
        ("wall factor, moving sphere", "1", 5.94739),
        ("wall factor, in Poiseuille flow", "1 - y^2/4", 4.99535),
    ):
        run = solver.run("sphere-in-tube", {"constants.stream": stream}, order=order)
        yield relative(name, run["wall_factor"], factor, target, run.resolution)
