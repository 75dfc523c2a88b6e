"""Orders the atoms of a Rydberg array for a matrix-product-state simulation.

Atoms couple with strength 1/r^6, and a strong coupling between distant sites of the chain makes the
simulation expensive. The weighted bandwidth is the largest coupling times that distance.
"""

import hallband as hb
import numpy as np
from scipy.spatial.distance import pdist, squareform

rng = np.random.default_rng(0)
lattice = np.argwhere(np.ones((5, 6)))
atoms = rng.permutation(lattice + rng.uniform(-0.1, 0.1, lattice.shape))
couplings = squareform(pdist(atoms) ** -6.0)

best = hb.minimize(couplings, weighted=True)
assert best.bandwidth == hb.bandwidth(couplings, best.perm, weighted=True)
assert best.bandwidth < best.initial_bandwidth / 3
print(f"weighted bandwidth {best.bandwidth:.2f}, from {best.initial_bandwidth:.2f}")
print(f"no order is below {best.lower_bound:.2f}; site i of the chain holds atom {best.perm}[i]")
