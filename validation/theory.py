"""Solutions that are computed here, with no help from the solver."""

import numpy as np
from numpy.polynomial import chebyshev, legendre
from numpy.typing import NDArray
from scipy import linalg, special


def orr_sommerfeld_mode(reynolds: float) -> NDArray[np.complex128]:
    """The Chebyshev series of the least stable even mode of Poiseuille flow.

    Its wavenumber is 1, and it is 1 on the centreline.
    """
    terms = 40
    wall = chebyshev.poly2cheb([1, 0, -2, 0, 1])
    # Column k is (1 - y^2)^2 T_2k, which meets the conditions at the walls.
    basis = np.zeros((2 * terms + 3, terms))
    for k in range(terms):
        series = chebyshev.chebmul(wall, [0] * 2 * k + [1])
        basis[: len(series), k] = series
    y, weights = legendre.leggauss(len(basis) + 2)
    phi, second, fourth = (
        chebyshev.chebval(y, chebyshev.chebder(basis, m)).T for m in (0, 2, 4)
    )
    laplacian = second - phi
    viscous = (fourth - 2 * second + phi) / (1j * reynolds)
    inviscid = (1 - y**2)[:, None] * laplacian + 2 * phi
    # Galerkin's method, since collocation would add a spurious growing mode.
    test = phi.T * weights
    speeds, vectors = linalg.eig(test @ (inviscid - viscous), test @ laplacian)
    mode = basis @ vectors[:, np.argmax(speeds.imag)]
    return np.asarray(mode / chebyshev.chebval(0, mode))


def heated_cylinder(x: float, radius: float) -> float:
    """The Bessel series for the temperature in cases/heated-cylinder.toml."""
    length = 5
    a = special.jn_zeros(0, 2000)
    axial = (np.exp(-a * x) - np.exp(a * (x - 2 * length))) / (
        1 + np.exp(-2 * a * length)
    )
    sums = np.cumsum(2 * special.j0(a * radius) * axial / (a**2 * special.j1(a)))
    # On the heated end the terms alternate and fall slowly; averaging the last sums removes that.
    return float(np.average(sums[-3:], weights=[1, 2, 1]))
