"""Steady flows with published values. The case files name the references."""

import numpy as np

from ..results import Findings, Panel, absolute, curve, relative
from ..signals import peaks, zeros
from ..solver import Run, Solver

# Some of Botella and Peyret's stations: u against y on x = 0.5, and v against x on y = 0.5.
CAVITY_U = {
    0.0547: -0.1812881,
    0.1016: -0.3004561,
    0.1719: -0.3885690,
    0.2813: -0.2803696,
    0.4531: -0.1081999,
    0.6172: 0.0570178,
    0.7344: 0.1886747,
    0.8516: 0.3372212,
    0.9531: 0.4723329,
    0.9766: 0.6644227,
}
CAVITY_V = {
    0.0625: 0.2807056,
    0.1563: 0.3769189,
    0.2344: 0.3253592,
    0.5000: 0.0257995,
    0.8047: -0.3202137,
    0.8594: -0.4264545,
    0.9063: -0.5264392,
    0.9688: -0.2279225,
}
NUSSELT = {3: 1.1177897, 4: 2.2448158, 5: 4.5216361, 6: 8.825202}


def lid_cavity(solver: Solver, quick: bool) -> Findings:
    run = solver.run("lid-cavity", {"time.tolerance": 1e-3}, order=5)
    if not quick:
        run = solver.run("lid-cavity", start=run)
    target, size = 2e-2 if quick else 1e-4, run.resolution
    s = np.linspace(0, 1, 1001)
    u = solver.sample(run, "u", (0.5, 0), (0.5, 1), len(s))
    v = solver.sample(run, "v", (0, 0.5), (1, 0.5), len(s))
    least_u, most_v, least_v = (peaks(s, f)[1].max() for f in (-u, v, -v))
    yield absolute("least u on x = 0.5", -least_u, -0.3885698, target, size)
    yield absolute("greatest v on y = 0.5", most_v, 0.3769447, target, size)
    yield absolute("least v on y = 0.5", -least_v, -0.5270771, target, size)
    stations = CAVITY_U | CAVITY_V
    curves = [
        curve("u(0.5, s)", s, u),
        curve("v(s, 0.5)", s, v),
        curve("Botella and Peyret", stations, stations.values(), "reference"),
    ]
    yield Panel("Lid-driven cavity", "s", "velocity", curves)


def heated_cavity(solver: Solver, quick: bool) -> Findings:
    run: Run | None = None
    curves, x = [], np.linspace(0, 1, 201)
    for power, order in ({3: 4, 4: 5} if quick else {3: 7, 4: 8, 5: 9, 6: 11}).items():
        settings = {"constants.Ra": 10**power, "time.tolerance": 1e-7}
        run = solver.run("heated-cavity", settings, order=order, start=run)
        name, target = f"mean Nusselt number, Ra 1e{power}", 1e-3 if quick else 1e-5
        yield relative(name, run["nusselt"], NUSSELT[power], target, run.resolution)
        profile = solver.sample(run, "T", (0, 0.5), (1, 0.5), len(x))
        curves.append(curve(f"Ra 1e{power}", x, profile))
    yield Panel("Heated cavity", "x", "T(x, 0.5)", curves)


def step(solver: Solver, quick: bool) -> Findings:
    run = solver.run("step", {"time.tolerance": 1e-3} if quick else {})
    x, gap = np.linspace(1, 15, 1401), 1e-6
    lower, upper = (
        solver.sample(run, "u", (x[0], y), (x[-1], y), len(x)) / gap
        for y in (gap - 0.5, 0.5 - gap)
    )
    reattachment = zeros(x, lower)[-1]
    bubble = zeros(x, upper)[[0, -1]]
    target, size = 5e-2 if quick else 5e-3, run.resolution
    yield relative("lower wall, reattachment", reattachment, 6.10, target, size)
    yield relative("upper wall, separation", bubble[0], 4.85, target, size)
    yield relative("upper wall, reattachment", bubble[1], 10.48, target, size)
    curves = [
        curve("lower wall", x, lower),
        curve("upper wall", x, upper),
        curve("Gartling", [4.85, 6.10, 10.48], [0, 0, 0], "reference"),
    ]
    yield Panel("Backward-facing step", "x", "shear rate at the wall", curves)


def duct(solver: Solver, quick: bool) -> Findings:
    order, target = (5, 1e-5) if quick else (8, 1e-7)
    run = solver.run("duct", {"time.tolerance": 1e-9}, order=order)
    rate = run["flow_rate"]
    yield relative("flow rate", rate, 0.0351442537388, target, run.resolution)
