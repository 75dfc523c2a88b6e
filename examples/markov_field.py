"""A Gaussian Markov random field on a grid, with global effects that every cell depends on.

The effects make dense rows in the posterior precision, which become the border. The strength of
the smoothing and the noise are fitted by marginal likelihood, whose exact gradient needs only the
selected inverse. The same factors then give the posterior variances and samples.
"""

from __future__ import annotations

import hallband as hb
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.optimize import minimize

ROWS, COLUMNS = 25, 120
TRUE_STRENGTH, TRUE_NOISE, TRUE_EFFECTS = 4.0, 0.3, np.array([1.5, -0.8])


def roughness(n: int) -> sp.csr_array:
    steps = sp.eye_array(n - 1, n, k=1) - sp.eye_array(n - 1, n)
    return sp.csr_array(steps.T @ steps)


cells, effects, rng = ROWS * COLUMNS, len(TRUE_EFFECTS), np.random.default_rng(0)
root = sp.kronsum(roughness(ROWS), roughness(COLUMNS)) + 0.1 * sp.eye_array(cells)
field = hb.factorize(TRUE_STRENGTH * root @ root).half_solve(rng.normal(size=cells), "H")
covariates = rng.normal(size=(cells, effects))
observed = field + covariates @ TRUE_EFFECTS + TRUE_NOISE * rng.normal(size=cells)

# The unknowns are the field and then the effects. Their posterior precision is the sum of three
# parts: the smoothing times its strength, the data times their precision, and a vague prior.
design = sp.hstack([sp.eye_array(cells), sp.csr_array(covariates)], "csr")
smoothing = sp.csr_array(sp.block_diag([root @ root, sp.csr_array((effects, effects))]))
data = sp.csr_array(design.T @ design)
vague = np.r_[np.zeros(cells), np.full(effects, 0.01)]
factors = hb.factorize(smoothing + data, assume_a="pos")
print(factors)


def posterior_mean(strength: float, precision: float) -> NDArray[np.float64]:
    factors.refactor(strength * smoothing + precision * data, shift=vague)
    return np.asarray(factors.solve(precision * design.T @ observed))


def deviance(logarithms: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
    """Minus twice the log-likelihood of each cell, up to a constant, and its gradient."""
    weights = np.exp(logarithms)
    mean = posterior_mean(*weights)
    squares = np.array([mean @ smoothing @ mean, np.sum((observed - design @ mean) ** 2)])
    total = factors.slogdet().logabsdet + weights @ squares + vague @ mean**2
    covariance = factors.selected_inverse()
    traces = np.array([(covariance * part).sum() for part in (smoothing, data)])
    return total / cells - logarithms.sum(), weights * (traces + squares) / cells - 1


fit = minimize(deviance, np.zeros(2), jac=True, method="L-BFGS-B", options={"gtol": 1e-7})
strength, precision = np.exp(fit.x)
print(f"strength {strength:.0f} and noise {precision**-0.5:.1f}, after {fit.nfev} factorisations")

mean, deviations = posterior_mean(strength, precision), np.sqrt(factors.inverse_diagonal())
for effect, deviation in zip(mean[cells:], deviations[cells:], strict=True):
    print(f"effect {effect:.1f}, with standard deviation {deviation:.3f}")
covered = np.mean(np.abs(field - mean[:cells]) < 1.96 * deviations[:cells])
print(f"the 95% intervals cover {covered:.0%} of the true field")

samples = mean[:, None] + factors.half_solve(rng.normal(size=(len(mean), 400)), "H")
spread = np.mean(samples.std(axis=1) / deviations)
print(f"400 samples spread {spread:.2f} times as far as the variances say")
