"""How advection behaves where the mesh does not resolve the solution."""

import numpy as np

from ..results import Findings, Panel, at_least, at_most, curve, untested
from ..solver import Run, Solver

FORMS = ("convective", "conservative", "skew-symmetric", "rotational")
DERIVATIVES = ("dx(u)", "dy(u)", "dx(v)", "dy(v)")
# A point in each of the four elements that meet at (1/3, 1/3).
JUNCTION = [[1 / 3 + a, 1 / 3 + b] for a in (-1e-8, 1e-8) for b in (-1e-8, 1e-8)]


def forced_cavity(solver: Solver, quick: bool) -> Findings:
    orders, target = ([6, 8], 1e-2) if quick else ([6, 8, 10, 12, 14], 1e-5)
    probes = {
        f"monitors.d{i}_{j}": {"value": derivative, "at": point}
        for i, derivative in enumerate(DERIVATIVES)
        for j, point in enumerate(JUNCTION)
    }
    jumps, energies = {}, []
    for form in FORMS:
        settings = {**probes, "flow.advection": form, "output.monitors": False}
        runs = [solver.run("forced-cavity", settings, order=n) for n in orders]
        jumps[form] = np.array([_jump(run) for run in runs])
        energies.append(runs[-1]["energy"])
        span = f"{runs[0].resolution} to {orders[-1]}"
        fall = jumps[form][0] / jumps[form][-1]
        yield at_least(f"fall of the jump, {form}", fall, 2 if quick else 100, span)
    spread = np.ptp(energies) / np.mean(energies)
    yield at_most("spread of their energies", spread, target, runs[-1].resolution)
    ratio = np.exp(np.mean(np.log(jumps["rotational"] / jumps["skew-symmetric"])))
    yield at_least("jump, rotational over skew-symmetric", ratio, 1.2, span)
    curves = [curve(form, orders, jumps[form], "joined") for form in FORMS]
    yield Panel(
        "Forced cavity", "order", "jump of the derivatives", curves, logarithmic=True
    )


def straining(solver: Solver, quick: bool) -> Findings:
    curves = []
    for label, dealias in (("dealiased", True), ("not dealiased", False)):
        settings = {"flow.dealias": dealias, "time.end": 16 if quick else 40}
        run = solver.run("straining", settings, may_diverge=not dealias)
        variance = run.history("variance")
        growth = variance / variance[0]
        name = f"growth of ∫T², {label}"
        if dealias:
            yield at_most(name, growth.max(), 1.2, run.resolution)
        else:
            yield at_least(name, growth.max(), 100, run.resolution)
        curves.append(curve(label, run.history("time"), growth))
    yield Panel("Straining flow", "time", "growth of ∫T²", curves, logarithmic=True)


def leaving_vortices(solver: Solver, quick: bool) -> Findings:
    settings = {"time.end": 15 if quick else 60}
    run = solver.run("leaving-vortices", settings)
    size, speed = run.resolution, run.history("speed")
    yield at_most("greatest speed", speed.max(), 2.5, size)
    yield at_least("fastest backflow", run.history("backflow").max(), 0.1, size)
    if quick:
        return
    open_end = {**settings, "flow.boundary.xmax": {"pressure": 0}}
    plain = solver.run("leaving-vortices", open_end, may_diverge=True)
    plain_speed = plain.history("speed")
    if plain.summary["status"] == "failed":
        name = "time at which `{ pressure = 0 }` blows up"
        yield untested(name, plain.summary["time"], size)
    # Were this stable too, the case would not test the treatment of backflow.
    yield at_least("its greatest speed", plain_speed.max(), 10, size)
    shown = slice(np.argmax(plain_speed > 10) + 1)
    curves = [
        curve('"outflow"', run.history("time"), speed),
        curve(
            "{ pressure = 0 }",
            plain.history("time")[shown],
            plain_speed[shown],
        ),
    ]
    yield Panel("Leaving vortices", "time", "greatest speed", curves)


def _jump(run: Run) -> float:
    """How far the derivatives at the junction are from their means over its elements."""
    values = np.array([[run[f"d{i}_{j}"] for j in range(4)] for i in range(4)])
    return float(np.linalg.norm(values - values.mean(axis=1, keepdims=True)))
