"""Problems on global grids. The case files name the references."""

import math

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.signal import find_peaks

from ..results import Findings, Panel, absolute, at_least, at_most, curve, relative
from ..signals import peaks
from ..solver import Array, Run, Solver
from .stability import energy_growth, wave

# At two times: the root mean square, and the values at 0 and 4π.
KURAMOTO = {
    10: (0.84626557, 0.58796787, 1.12485812),
    30: (0.49813626, 0.31119860, 0.54004033),
}


def _size(run: Run) -> str:
    return f"{run.summary['points']} points"


def burgers(solver: Solver, quick: bool) -> Findings:
    run = solver.run("grid-burgers")
    time, slope = run.history("time"), run.history("slope")
    yield relative("steepest slope", slope.min(), -152.005161598, 1e-6, _size(run))
    curves = [
        curve("semulate", time[::20], slope[::20]),
        curve("Cole-Hopf", [0.51046976], [-152.005161598], "reference"),
    ]
    yield Panel("Burgers' shock", "time", "slope at x = 0", curves)


def kuramoto(solver: Solver, quick: bool) -> Findings:
    x, curves = np.linspace(0, 32 * np.pi, 401), []
    for end, references in KURAMOTO.items():
        run = solver.run("grid-kuramoto", {"time.end": end})
        found = np.sqrt(run["square"]), run["at_0"], run["at_4pi"]
        for name, value, reference in zip(
            ("rms", "u(0)", "u(4π)"), found, references, strict=True
        ):
            yield relative(f"{name} at t = {end}", value, reference, 1e-6, _size(run))
        curves.append(
            curve(f"t = {end}", x, solver.sample(run, "U", [0], [x[-1]], len(x)))
        )
    yield Panel("Kuramoto-Sivashinsky", "x", "u", curves)


def brusselator(solver: Solver, quick: bool) -> Findings:
    """Each threshold is where a parabola through three growth rates is zero."""

    def runs(guess: float, **constants: float) -> dict[float, Run]:
        settings = {f"constants.{name}": value for name, value in constants.items()}
        values = (guess - 0.004, guess + 0.001, guess + 0.005)
        return {
            b: solver.run("grid-brusselator", settings | {"constants.B": b})
            for b in values
        }

    def swelling(run: Run) -> float:
        times, heights = peaks(run.history("time"), run.history("energy"))
        return float(np.log(heights[-1] / heights[-11]) / (times[-1] - times[-11]))

    uniform = runs(5, D=1, is_wave=0)
    hopf = np.polyfit([swelling(run) for run in uniform.values()], list(uniform), 2)[-1]
    yield relative("Hopf threshold", hopf, 5, 1e-5, "9 points")
    wavenumbers, neutral = np.linspace(0.69, 0.73, 5), []
    for q in wavenumbers:
        waves = runs(2.25, q=float(q))
        neutral.append(
            np.polyfit([energy_growth(run) for run in waves.values()], list(waves), 2)[
                -1
            ]
        )
    fit = np.polynomial.Polynomial.fit(wavenumbers, neutral, 4)
    critical = brentq(fit.deriv(), wavenumbers[0], wavenumbers[-1])
    yield relative("Turing threshold", float(fit(critical)), 2.25, 1e-5, "9 points")
    yield relative("Turing wavenumber", critical, np.sqrt(0.5), 1e-5, "9 points")


def ginzburg_landau(solver: Solver, quick: bool) -> Findings:
    run = solver.run("grid-ginzburg-landau")
    yield at_most("error of the plane wave", run["error"], 1e-8, _size(run))


def _flame_speed(zeldovich: float, delta: float) -> float:
    """Of the travelling wave at a Lewis number of 1, by shooting from the burnt side in the plane of C and C'."""

    def excess(speed: float) -> float:
        def slope(c: float, p: Array) -> Array:
            return c * math.exp(-zeldovich * c / (1 - delta * c)) / p - speed

        start = 1e-8 * (np.sqrt(speed**2 + 4) - speed) / 2
        path = solve_ivp(slope, (1e-8, 0.9), [start], rtol=1e-11, atol=1e-14)
        return float(path.y[0, -1] - 0.1 * speed)

    return float(brentq(excess, 0.15, 0.3))


def combustion(solver: Solver, quick: bool) -> Findings:
    run = solver.run("grid-combustion")
    yield relative(
        "flame speed, Le 1", run["speed"], _flame_speed(5, 0.8), 1e-4, _size(run)
    )
    if quick:
        return
    settings = {
        "constants.Le": 10,
        "grid.x.points": 2049,
        "time.dt": 0.025,
        # Unless some fuel starts hot, a flame of high Z goes out.
        "scalar.theta.initial": "-0.5 - 0.5*tanh((x - 24)/2)",
    }
    runs = {"Le 1, Z 5": run}
    for zeldovich in (7, 9):
        label = f"Le 10, Z {zeldovich}"
        run = solver.run("grid-combustion", {**settings, "constants.Z": zeldovich})
        late = run.history("speed")[run.history("time") > 200]
        if zeldovich == 7:
            swing = np.ptp(late) / late.mean()
            yield at_most(f"late swing of the speed, {label}", swing, 0.05, _size(run))
        else:
            pulses = len(find_peaks(late, prominence=late.mean())[0])
            yield at_least(f"late pulses, {label}", pulses, 3, _size(run))
        runs[label] = run
    curves = [
        curve(label, each.history("time")[50::5], each.history("speed")[50::5])
        for label, each in runs.items()
    ]
    yield Panel("Combustion front", "time", "speed", curves)


def chemotaxis(solver: Solver, quick: bool) -> Findings:
    """At rest the inhibitor is linear in x, and the activator solves a quadratic."""
    run = solver.run("grid-chemotaxis")
    for name, x in (("front", 1), ("back", -1)):
        made, bound = 1 + 0.1 * x, 1 + 0.1 * x * 3 / 13
        exact = max(np.roots([1000, 0.2 + 1000 * (bound - made) / 0.2, -made]))
        yield relative(f"activator at the {name}", run[name], exact, 1e-6, _size(run))


def three_problems(solver: Solver, quick: bool) -> Findings:
    run = solver.run("grid-advection")
    yield at_most("advection: error after one turn", run["error"], 1e-3, _size(run))
    n = np.arange(1, 200_001)
    k, signs = n * np.pi, (-1.0) ** (n + 1)
    run = solver.run("grid-diffusion")
    factors = signs * (k / (k**2 - np.pi**2 / 4) - 1 / k)
    exact = 0.25 + np.sum(factors * np.exp(-0.1 * k**2) * np.sin(k / 2))
    yield absolute("diffusion: u(0.5) at t = 10", run["probe"], exact, 1e-8, _size(run))
    run = solver.run("grid-poisson")
    shapes = np.sin(1) * (np.exp(-k / 2) - np.exp(-1.5 * k)) / (
        1 - np.exp(-2 * k)
    ) - np.sin(0.5)
    exact = np.sum(4 * signs / k / (1 + k**2) * shapes * np.sin(k / 2))
    yield absolute("Poisson: u(0.5, 0.5)", run["probe"], exact, 1e-8, _size(run))


def taylor_green(solver: Solver, quick: bool) -> Findings:
    run = solver.run("grid-taylor-green", {"constants.n": 32 if quick else 48})
    yield absolute("energy at t = 1", run["energy"], 0.124515267367, 1e-8, _size(run))
    yield at_most("divergence", run["divergence"], 1e-12, _size(run))


def orr_sommerfeld(solver: Solver, quick: bool) -> Findings:
    run = solver.run("grid-orr-sommerfeld", wave())
    yield relative("growth rate", energy_growth(run), 0.002234975646, 1e-5, _size(run))
