"""Cases in SI units beside their dimensionless twins, all with default tolerances."""

import tomllib

from .. import PACKAGE
from ..results import Findings, at_most, relative
from ..solver import Solver


def vortex(solver: Solver, quick: bool) -> Findings:
    text = (PACKAGE / "cases" / "water-vortex.toml").read_text(encoding="utf-8")
    si = tomllib.loads(text)["constants"]
    scale = si["U"] * si["L"]
    constants = dict.fromkeys(("L", "U", "rho", "cp", "rise"), 1.0) | {
        "ambient": 0.0,
        "nu": si["nu"] / scale,
        "k": si["k"] / (si["rho"] * si["cp"] * scale),
    }
    settings = {f"constants.{name}": value for name, value in constants.items()}
    order, target = (8, 1e-4) if quick else (10, 1e-6)
    water = solver.run("water-vortex", order=order)
    twin = solver.run("water-vortex", settings, order=order)
    for field in ("velocity", "temperature"):
        error, twin_error = water[f"{field}_error"], twin[f"{field}_error"]
        yield at_most(f"error of the {field}", error, target, water.resolution)
        yield at_most("over the twin's", error / twin_error, 1.5, water.resolution)


def cavity(solver: Solver, quick: bool) -> Findings:
    order = 5 if quick else 8
    water = solver.run("water-cavity", order=order)
    settings = {
        "constants.Ra": water["rayleigh"],
        "constants.Pr": water["prandtl"],
        "mesh.box.elements": [4, 4],
    }
    twin = solver.run("heated-cavity", settings, order=order)
    name = "Nusselt number, against the twin's"
    yield relative(name, water["nusselt"], twin["nusselt"], 1e-6, water.resolution)
