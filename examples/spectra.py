"""Removes the baselines of 2,000 spectra by asymmetric least squares (Eilers and Boelens, 2005).

Each round smooths every spectrum with its own weights, which are small where it has a peak. All
those pentadiagonal systems differ only on the diagonal, so one `solve_many` does a whole round.
"""

import hallband as hb
import numpy as np
import scipy.sparse as sp

count, channels, rng = 2000, 600, np.random.default_rng(0)
axis = np.linspace(0, 1, channels)
baselines = rng.uniform(1, 2, (count, 1)) * np.exp(-rng.uniform(0, 2, (count, 1)) * axis)
centres = rng.uniform(0.1, 0.9, (3, count, 1))
peaks = np.exp(-(((axis - centres) / 0.01) ** 2)).sum(axis=0)
spectra = baselines + peaks + 0.002 * rng.normal(size=(count, channels))

differences = sp.diags_array([1.0, -2, 1], offsets=[0, 1, 2], shape=(channels - 2, channels))
penalty, weights = 1e5 * (differences.T @ differences), np.ones_like(spectra)
for _ in range(8):
    fitted = hb.solve_many(penalty, weights * spectra, shift=weights, assume_a="pos")
    weights = np.where(spectra > fitted, 0.01, 0.99)

before, after = (np.abs(guess - baselines).mean() for guess in (spectra, fitted))
print(f"{count} baselines, with a mean error of {after:.3f} where the spectra had {before:.3f}")
