"""Minimises an energy that is not convex, by a primal-dual interior-point method.

A chain of concentrations between 0 and 1 tends to separate, while the sum of each stretch is fixed.
A Newton step leads downhill only if its saddle-point matrix has one negative eigenvalue for each
constraint. Where it has more, the Hessian is shifted until it does.
"""

import hallband as hb
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

N, STRETCH = 600, 20
steps = sp.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(N - 1, N))
hessian = 4 * steps.T @ steps - sp.eye_array(N)
sums = sp.kron(sp.eye_array(N // STRETCH), np.ones((1, STRETCH)))
saddle = sp.csr_array(sp.bmat([[hessian, sums.T], [sums, None]]))
padding = np.zeros(N // STRETCH)


def merit(x: NDArray[np.float64], barrier: float) -> float:
    is_inside = x.min() > 0 and x.max() < 1
    return x @ hessian @ x / 2 - barrier * np.log(x * (1 - x)).sum() if is_inside else np.inf


x = np.random.default_rng(0).uniform(0.3, 0.7, N)
# These are the multipliers of the lower and of the upper bounds.
duals = np.ones((2, N))
factors, corrections = hb.factorize(sp.eye_array(saddle.shape[0])), 0
for barrier in np.geomspace(0.1, 1e-8, 8):
    for _ in range(100):
        slacks = np.array([x, 1 - x])
        for shift in (0, 0.01, 0.1, 1, 10):
            factors.refactor(saddle, shift=np.append((duals / slacks).sum(axis=0) + shift, padding))
            if factors.inertia() == (N, len(padding)):
                break
        corrections += shift > 0
        gradient = hessian @ x - barrier / x + barrier / (1 - x)
        step = factors.solve(np.append(-gradient, padding))[:N]
        if shift == 0 and -gradient @ step < barrier:
            break
        length = 1.0
        while (
            merit(x + length * step, barrier) > merit(x, barrier) + 1e-4 * length * gradient @ step
        ):
            length /= 2
        x = x + length * step
        duals = np.maximum(
            (barrier - duals * [length * step, -length * step]) / slacks, duals / 100
        )
    else:
        raise RuntimeError("Newton's method did not converge")
print(f"the inertia was corrected in {corrections} steps")
print(f"a local minimum, with {np.mean(x * (1 - x) < 1e-4):.0%} of the unknowns at a bound")
