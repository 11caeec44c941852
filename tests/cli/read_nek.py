"""Reads the channel's Nek field file with pymech, checks it, and prints its number of elements."""

import sys

import numpy as np
from pymech.neksuite import readnek

field = readnek(sys.argv[1])
assert abs(field.time - 0.03) < 1e-14
assert field.istep == 3
for element in field.elem:
    x, y = element.pos[0], element.pos[1]
    np.testing.assert_allclose(element.vel[0], 4 * y * (1 - y), atol=1e-6)
    np.testing.assert_allclose(element.vel[1], 0, atol=1e-6)
    np.testing.assert_allclose(element.pres[0], 1.6 * (2 - x), atol=1e-4)
    np.testing.assert_allclose(element.temp[0][x == 0], 1, atol=1e-12)
    np.testing.assert_allclose(element.scal[0], y**3, atol=1e-6)
print(field.nel)
