"""Integrates stiff reaction and diffusion on a shuffled network, by implicit Euler and Newton.

Each Newton matrix is the diffusion matrix plus a diagonal, which `shift` adds without building a
new matrix. The first has no time step, and so none of the network's entries. `pattern` lets the
ordering allow for them from the start.
"""

import hallband as hb
import numpy as np
import scipy.sparse as sp

n, rng = 600, np.random.default_rng(0)
shuffle = rng.permutation(n)
network = hb.generate.random_banded(n, 6, rng=rng)[shuffle][:, shuffle]
diffusion = sp.csr_array(50.0 * (network - sp.diags_array(1.0 * network.sum(axis=1))))

factors = hb.factorize(sp.eye_array(n), pattern=diffusion, effort="balanced")
print(factors)

state, solves = rng.random(n), 0
for step in np.diff(np.geomspace(1e-4, 10, 60), prepend=0):
    before, linear_part = state.copy(), -step * diffusion
    for _ in range(20):
        residual = state - before - step * (diffusion @ state + state * (1 - state))
        if np.abs(residual).max() < 1e-10:
            break
        state -= factors.refactor(linear_part, shift=1 - step * (1 - 2 * state)).solve(residual)
        solves += 1
    else:
        raise RuntimeError("Newton's method did not converge")
print(f"after 60 steps and {solves} solves, the state is {state.min():.2f} to {state.max():.2f}")
