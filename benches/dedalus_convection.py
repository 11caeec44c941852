"""The case benches/cases/rayleigh-benard.toml in Dedalus 3, for the time of a step and the energy at the end.

OMP_NUM_THREADS=1 mpirun -np 2 python benches/dedalus_convection.py
"""

import time

import dedalus.public as d3
import numpy as np

STEPS, WARM_STEPS, DT, NU = 1000, 20, 0.005, 2e6**-0.5
# semulate drops the highest third of its waves, so Dedalus gets only the rest, and pads them to the same 256 points.
WAVES, POINTS, DEGREES = 170, 256, 64


def main() -> None:
    axes = d3.CartesianCoordinates("x", "y")
    layout = d3.Distributor(axes, dtype=np.float64)
    along = d3.RealFourier(axes["x"], size=WAVES, bounds=(0, 4), dealias=POINTS / WAVES)
    across = d3.ChebyshevT(axes["y"], size=DEGREES, bounds=(0, 1))
    x, y = layout.local_grids(along, across)
    up, slopes = axes.unit_vector_fields(layout)[1], across.derivative_basis(1)

    u = layout.VectorField(axes, bases=(along, across))
    p, T = (layout.Field(bases=(along, across)) for _ in range(2))
    u1, u2 = (layout.VectorField(axes, bases=along) for _ in range(2))
    T1, T2 = (layout.Field(bases=along) for _ in range(2))
    level = layout.Field()
    grad_u = d3.grad(u) + up * d3.Lift(u1, slopes, -1)
    grad_T = d3.grad(T) + up * d3.Lift(T1, slopes, -1)
    problem = d3.IVP([p, T, u, level, T1, T2, u1, u2])
    for equation in (
        (d3.trace(grad_u) + level, 0),
        (d3.dt(T) - NU * d3.div(grad_T) + d3.Lift(T2, slopes, -1), -u @ d3.grad(T)),
        (
            d3.dt(u)
            - NU * d3.div(grad_u)
            + d3.grad(p)
            - T * up
            + d3.Lift(u2, slopes, -1),
            -u @ d3.grad(u),
        ),
        (T(y=0), 1),
        (u(y=0), 0),
        (T(y=1), 0),
        (u(y=1), 0),
        (d3.integ(p), 0),
    ):
        problem.add_equation(equation)
    solver = problem.build_solver(d3.SBDF2)
    T["g"] = 1 - y + 0.01 * np.sin(np.pi * y) * np.cos(np.pi * x)

    for step in range(STEPS):
        if step == WARM_STEPS:
            start = time.perf_counter()
        solver.step(DT)
    seconds = (time.perf_counter() - start) / (STEPS - WARM_STEPS)
    energy = d3.Average(0.5 * u @ u).evaluate()["g"]
    if layout.comm.rank == 0:
        print(f"{1e3 * seconds:.2f} ms a step, energy {energy.item():.6e}")


if __name__ == "__main__":
    main()
