"""Tests density matrices for k-incoherence by their bandwidth.

A state is k-incoherent if it is a mixture of pure states that each have at most k nonzero
amplitudes. Quantum information counts a diagonal matrix as bandwidth 1, so its bandwidth k is
hallband's k - 1. A positive semidefinite matrix of that bandwidth is a sum of positive semidefinite
blocks of size k, so a yes proves k-incoherence. A no rules out mixtures of states on runs of k
consecutive levels, in any order of the levels, but not k-incoherence as such.
"""

import hallband as hb
import numpy as np

rng = np.random.default_rng(0)
levels, support = 12, 8
density = np.zeros((levels, levels), dtype=complex)
for first in range(levels - support + 1):
    state = np.zeros(levels, dtype=complex)
    state[first : first + support] = rng.normal(size=support) + 1j * rng.normal(size=support)
    density += np.outer(state, state.conj())
shuffle = rng.permutation(levels)
density = density[shuffle][:, shuffle] / density.trace()

for k in (support - 1, support):
    result = hb.recognize(density, k - 1, tol=1e-12)
    assert result.feasible == (k == support)
    verdict = f"{k}-incoherent, by the order {result.perm}" if result else "no such order"
    print(f"bandwidth at most {k}, counting the diagonal: {verdict}")
