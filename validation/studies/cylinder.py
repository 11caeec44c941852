"""The cylinders in a channel of Schäfer and Turek. The case files name the references."""

import numpy as np

from .. import ROOT
from ..results import (
    Findings,
    Panel,
    absolute,
    at_least,
    at_most,
    curve,
    relative,
    untested,
)
from ..signals import peaks
from ..solver import Solver


def steady(solver: Solver, quick: bool) -> Findings:
    case = ROOT / "examples" / "cylinder" / "case.toml"
    order, slack = (4, 200) if quick else (9, 1)
    run = solver.run(case, order=order)
    size, drop = run.resolution, run["p_front"] - run["p_back"]
    yield absolute("drag", run["drag"], 5.57953523384, 1e-4 * slack, size)
    yield absolute("lift", run["lift"], 0.010618948146, 1e-5 * slack, size)
    yield absolute("pressure difference", drop, 0.11752016697, 1e-5 * slack, size)
    if quick:
        return
    plain = solver.run(case, {"time.accelerate": False}, order=order)
    steps, plain_steps = run.summary["steps"], plain.summary["steps"]
    yield at_most("seconds", round(run.seconds), 60, size)
    yield untested("steps", steps, size)
    yield untested("seconds without `time.accelerate`", round(plain.seconds), size)
    yield untested("steps without it", plain_steps, size)
    yield at_least("ratio of the steps", plain_steps / steps, 2, size)
    curves = []
    for label, each in (("accelerated", run), ("plain marching", plain)):
        error = np.abs(each.history("drag") / each["drag"] - 1)
        # The largest change that is still to come, which has no dips at zero crossings.
        envelope = np.maximum.accumulate(error[::-1])[::-1]
        shown = np.flatnonzero((envelope < 1) & (envelope > 1e-8))[::10]
        curves.append(curve(label, each.history("step")[shown], envelope[shown]))
    yield Panel("2D-1", "step", "change of the drag to come", curves, logarithmic=True)


def shedding(solver: Solver, quick: bool) -> Findings:
    order, end, target = (5, 4.5, 2e-2) if quick else (9, 8, 2e-3)
    run = solver.run("cylinder-shedding", {"time.end": end}, order=order)
    time, drag, lift = (run.history(name) for name in ("time", "drag", "lift"))
    late = time > end - 0.8
    times, lifts = peaks(time[late], lift[late])
    times, lifts = times[lifts > 0], lifts[lifts > 0]
    cycle = (time >= times[-2]) & (time <= times[-1])
    strouhal = 0.1 / (times[-1] - times[-2])
    yield relative("peak drag", drag[cycle].max(), 3.22739, target, run.resolution)
    yield relative("peak lift", lifts[-1], 0.98657, target, run.resolution)
    yield relative("Strouhal number", strouhal, 0.30184, target, run.resolution)
    shown = np.flatnonzero(time > 0.1)[::20]
    curves = [
        curve("semulate", time[shown], lift[shown]),
        curve("reference peak", times[-1:], [0.98657], "reference"),
    ]
    yield Panel("2D-2", "time", "lift", curves)


def pulse(solver: Solver, quick: bool) -> Findings:
    order, end, target = (5, 4.2, 1e-2) if quick else (9, 8, 2e-3)
    run = solver.run("cylinder-pulse", {"time.end": end}, order=order)
    time, drag, lift = (run.history(name) for name in ("time", "drag", "lift"))
    size, drop = run.resolution, run["p_front"] - run["p_back"]
    yield relative("peak drag", drag.max(), 2.950921575, target, size)
    if quick:
        return
    yield relative("peak lift", lift.max(), 0.47795, target, size)
    yield relative("pressure difference at t = 8", drop, -0.1116, target, size)
    curves = [
        curve("drag", time[::20], drag[::20]),
        curve("lift", time[::20], lift[::20]),
        curve("reference", [3.93625, 5.693125], [2.950921575, 0.47795], "reference"),
    ]
    yield Panel("2D-3", "time", "coefficient", curves)


def in_duct(solver: Solver, quick: bool) -> Findings:
    run = solver.run("cylinder-3d", {"time.tolerance": 1e-3}, order=3)
    if not quick:
        run = solver.run("cylinder-3d", start=run)
    target = 5e-2 if quick else 2e-3
    yield relative("drag", run["drag"], 6.18533, target, run.resolution)
    if not quick:
        yield absolute("lift", run["lift"], 0.009401, 2e-4, run.resolution)
