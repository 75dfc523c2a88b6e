"""Chooses the penalty of a Whittaker smoother by generalised cross-validation.

The fit solves `(I + penalty * DᵀD) x = y`, where `D` takes second differences. Its degrees of
freedom are the trace of that matrix's inverse, which `inverse_diagonal` gives exactly.
"""

from __future__ import annotations

import hallband as hb
import numpy as np
import scipy.sparse as sp
from scipy.optimize import minimize_scalar

n, rng = 5000, np.random.default_rng(0)
times = np.linspace(0, 1, n)
signal = np.sin(40 * times**2)
observed = signal + 0.3 * rng.normal(size=n)

differences = sp.diags_array([1.0, -2, 1], offsets=[0, 1, 2], shape=(n - 2, n))
roughness = sp.csr_array(differences.T @ differences)
factors = hb.factorize(roughness + sp.eye_array(n), assume_a="pos")


def score(exponent: float) -> float:
    fitted = factors.refactor(10**exponent * roughness, shift=1).solve(observed)
    return float(n * np.sum((observed - fitted) ** 2) / (n - factors.inverse_diagonal().sum()) ** 2)


best = minimize_scalar(score, bounds=(0, 10)).x
score(best)
error = np.std(factors.solve(observed) - signal)
print(f"penalty 1e{best:.0f}, with {factors.inverse_diagonal().sum():.0f} degrees of freedom")
print(f"the error falls from {np.std(observed - signal):.2f} to {error:.2f}")
