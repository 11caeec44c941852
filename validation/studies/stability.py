"""Instabilities, and the breakdown of a vortex. The case files name the references."""

from collections.abc import Iterable

import numpy as np
from numpy.polynomial import chebyshev

from ..results import Findings, Panel, curve, relative
from ..signals import growth_rate
from ..solver import Run, Solver
from ..theory import orr_sommerfeld_mode

# The conditions below and above, and the critical wavenumber and Rayleigh number.
LAYERS = {
    "no slip": ("wall", "wall", 3.116324, 1707.761777),
    "free slip above": ("wall", "symmetry", 2.682322, 1100.649607),
    "free slip": ("symmetry", "symmetry", np.pi / np.sqrt(2), 27 * np.pi**4 / 4),
}
# The energy of the Taylor-Green vortex and its rate of loss, at t = 0, 1, ..., 10.
VORTEX = np.array(
    [
        (0.125, 0.00046874284),
        (0.124515267367, 0.000518820935),
        (0.12391676584, 0.00070756353),
        (0.123023878593, 0.001126516665),
        (0.121508194351, 0.002066236485),
        (0.118435751357, 0.004127097335),
        (0.11358111274, 0.005530986305),
        (0.107024732124, 0.00736477023),
        (0.0982898834307, 0.010372895103),
        (0.086403858222, 0.012854539499),
        (0.0744791681585, 0.011272054483),
    ]
)


def wave() -> dict[str, object]:
    """The constants that give an Orr-Sommerfeld case its eigenfunction."""
    phi = orr_sommerfeld_mode(7500)
    settings: dict[str, object] = {}
    for name, series in (("phi", phi), ("slope", chebyshev.chebder(phi))):
        settings[f"constants.{name}_real"] = _formula(series.real)
        settings[f"constants.{name}_imag"] = _formula(series.imag)
    return settings


def orr_sommerfeld(solver: Solver, quick: bool) -> Findings:
    settings = wave()
    order, target = (9, 1e-2) if quick else (12, 1e-4)
    if quick:
        settings["time.end"] = 20
    run = solver.run("orr-sommerfeld", settings, order=order)
    rate = energy_growth(run)
    yield relative("growth rate", rate, 0.002234975646, target, run.resolution)
    time, energy = run.history("time"), run.history("energy")
    marks = np.linspace(0, time[-1], 11)
    curves = [
        curve("semulate", time[::10], energy[::10] / energy[0]),
        curve("linear theory", marks, np.exp(2 * 0.002234975646 * marks), "reference"),
    ]
    yield Panel("Orr-Sommerfeld wave", "time", "relative energy", curves)


def rayleigh_benard(solver: Solver, quick: bool) -> Findings:
    """Finds where the growth rate is zero, on a parabola through three Rayleigh numbers."""
    order, target = (5, 1e-3) if quick else (8, 1e-4)
    for name, (below, above, wavenumber, critical) in LAYERS.items():
        settings = {
            "flow.boundary.ymin": below,
            "flow.boundary.ymax": above,
            "constants.k": wavenumber,
        }
        numbers = round(critical, -2) + np.array([-60.0, -10.0, 40.0])
        runs = [
            solver.run("rayleigh-benard", settings | {"constants.Ra": ra}, order=order)
            for ra in numbers
        ]
        onset = np.polyfit([energy_growth(run) for run in runs], numbers, 2)[-1]
        yield relative(f"onset, {name}", onset, critical, target, runs[0].resolution)


def taylor_green(solver: Solver, quick: bool) -> Findings:
    elements, end, target = (3, 3, 1e-4) if quick else (8, 10, 2e-2)
    run = solver.run("taylor-green", {"constants.n": elements, "time.end": end})
    time, energy = run.history("time"), run.history("energy")
    marks = np.arange(end + 1)
    ours, theirs = np.interp(marks, time, energy), VORTEX[marks, 0]
    worst = int(np.argmax(np.abs(ours / theirs - 1)))
    for t in sorted({worst, end}):
        name = f"energy at t = {t}" + (", the worst" if t == worst else "")
        yield relative(name, ours[t], theirs[t], target, run.resolution)
    for column, monitor in enumerate(("energy", "dissipation")):
        curves = [
            curve("semulate", time, run.history(monitor)),
            curve("Fourier, 512³", marks, VORTEX[marks, column], "reference"),
        ]
        yield Panel(f"Taylor-Green {monitor}", "time", monitor, curves)


def energy_growth(run: Run) -> float:
    return growth_rate(run.history("time"), run.history("energy"))


def _formula(series: Iterable[float]) -> str:
    """A Chebyshev series in y, as a formula of a case file."""
    angle = "acos(max(-1, min(1, y)))"
    terms = (f"{c:+.15e}*cos({k}*{angle})" for k, c in enumerate(series) if c != 0)
    return "0" + "".join(terms)
