"""Finds the lowest modes of a cantilever beam by `eigsh` with shift and invert.

Cubic elements give each node a deflection and a slope. The unknowns are numbered as a mesh
generator might leave them, and the factorization finds the band.
"""

import hallband as hb
import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.sparse.linalg import eigsh

ELEMENTS = 100
length, rng = 1 / ELEMENTS, np.random.default_rng(0)
unknowns = 2 * np.arange(ELEMENTS)[:, None] + np.arange(4)
# The first node is clamped.
free = rng.permutation(np.arange(2, 2 * ELEMENTS + 2))


def assembled(element: ArrayLike) -> sp.csr_array:
    units = np.array([1, length, 1, length])
    values = np.tile((np.outer(units, units) * np.asarray(element)).ravel(), ELEMENTS)
    places = np.repeat(unknowns, 4, axis=1).ravel(), np.tile(unknowns, 4).ravel()
    return sp.csr_array(sp.csr_array((values, places))[free][:, free])


stiffness = assembled([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
mass = assembled([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]])
stiffness, mass = stiffness / length**3, mass * length / 420

factors = hb.factorize(stiffness, assume_a="pos")
print(factors)
squares = eigsh(stiffness, 3, mass, sigma=0, OPinv=factors.inverse_operator())[0]
# Theory gives the roots of cos(x) cosh(x) = -1.
print("wave numbers", *(f"{root:.4f}" for root in np.sort(squares) ** 0.25))
