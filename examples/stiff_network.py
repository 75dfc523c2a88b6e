"""Gives `solve_ivp` a banded Jacobian for reaction and diffusion on a shuffled network."""

import hallband as hb
import numpy as np
import scipy
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.integrate import solve_ivp

rng = np.random.default_rng(0)
n = 600
shuffle = rng.permutation(n)
network = hb.generate.random_banded(n, 6, rng=rng)[shuffle][:, shuffle]
diffusion = 50 * (network - sp.diags_array(network.sum(axis=1)))
start = rng.random(n)

ordering = hb.minimize(diffusion)
print(ordering)
reordered = ordering.apply(diffusion)
(lower, upper), band = hb.to_banded(diffusion, ordering)
# Older versions of SciPy want LSODA's spare rows below the band.
spare = lower if np.lib.NumpyVersion(scipy.__version__) < "1.16.0" else 0


def rate(time: float, y: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray(reordered @ y + y * (1 - y))


def jacobian(time: float, y: NDArray[np.float64]) -> NDArray[np.float64]:
    packed = np.pad(band, [(0, spare), (0, 0)])
    packed[upper] += 1 - 2 * y
    return packed


solution = solve_ivp(
    rate, (0, 5), start[ordering.perm], method="LSODA", jac=jacobian, lband=lower, uband=upper
)
final = solution.y[ordering.inverse, -1]
assert solution.success
assert np.allclose(final, 1, atol=0.05)
print(f"{solution.nfev} evaluations and {solution.njev} Jacobians of {len(band)} diagonals")
