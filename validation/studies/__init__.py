"""The studies, under the sections of the page that show them.

A study takes a solver and whether to be quick, and yields its checks and panels.
"""

from collections.abc import Callable

from ..results import Findings
from ..solver import Solver
from . import (
    behaviour,
    cylinder,
    exact,
    grids,
    iterations,
    stability,
    steady,
    stokes,
    units,
)

Study = Callable[[Solver, bool], Findings]

SECTIONS: dict[str, dict[str, Study]] = {
    "cylinders": {
        "cylinder-2d-1": cylinder.steady,
        "cylinder-2d-2": cylinder.shedding,
        "cylinder-2d-3": cylinder.pulse,
        "cylinder-3d-1z": cylinder.in_duct,
    },
    "steady": {
        "lid-cavity": steady.lid_cavity,
        "heated-cavity": steady.heated_cavity,
        "step": steady.step,
        "duct": steady.duct,
    },
    "stability": {
        "orr-sommerfeld": stability.orr_sommerfeld,
        "rayleigh-benard": stability.rayleigh_benard,
        "taylor-green": stability.taylor_green,
    },
    "stokes": {
        "moffatt": stokes.moffatt,
        "sphere": stokes.sphere,
        "sphere-in-tube": stokes.sphere_in_tube,
    },
    "exact": {
        "womersley": exact.womersley,
        "couette": exact.couette,
        "variable-viscosity": exact.variable_viscosity,
        "decaying-vortex": exact.decaying_vortex,
        "stokes": exact.stokes,
        "graetz": exact.graetz,
        "two-layers": exact.two_layers,
        "helmholtz": exact.helmholtz,
        "boundary-layer": exact.boundary_layer,
        "gaussian": exact.gaussian,
        "heated-cylinder": exact.heated_cylinder,
    },
    "behaviour": {
        "forced-cavity": behaviour.forced_cavity,
        "straining": behaviour.straining,
        "leaving-vortices": behaviour.leaving_vortices,
    },
    "iterations": {"iterations": iterations.staggered},
    "units": {"water-vortex": units.vortex, "water-cavity": units.cavity},
    "grids": {
        "burgers": grids.burgers,
        "kuramoto-sivashinsky": grids.kuramoto,
        "brusselator": grids.brusselator,
        "ginzburg-landau": grids.ginzburg_landau,
        "combustion": grids.combustion,
        "chemotaxis": grids.chemotaxis,
        "three-problems": grids.three_problems,
        "grid-taylor-green": grids.taylor_green,
        "grid-orr-sommerfeld": grids.orr_sommerfeld,
    },
}

STUDIES = {
    name: study for section in SECTIONS.values() for name, study in section.items()
}
