"""Finds the transmission through a cross-shaped device by recursive Green's functions.

The recursion inverts one block after another, from the left lead to the right. Slices across the
device would put both side arms into a few large blocks. `block_tridiagonal` spreads them over all.
"""

from itertools import pairwise

import hallband as hb
import numpy as np
from scipy.spatial import KDTree

x, y = np.mgrid[-10:11, -52:53]
sites = np.column_stack([each[(abs(x) <= 2) | (abs(y) <= 2)] for each in (x, y)])
hopping = hb.from_edges(KDTree(sites).query_pairs(1.1, output_type="ndarray"))
left, right = np.flatnonzero(sites[:, 0] == -10), np.flatnonzero(sites[:, 0] == 10)

blocks = hb.block_tridiagonal(hopping, left, right)
assert blocks.offsets is not None
print(f"{len(blocks.offsets) - 1} blocks of at most {np.diff(blocks.offsets).max()} sites")

# The energy less the Hamiltonian, with wide-band leads that broaden each of their sites by 1.
system = 0.3 * np.eye(len(sites), dtype=complex) + hopping.toarray()
for lead in (left, right):
    system[lead, lead] += 0.5j

rows = [blocks.perm[start:end] for start, end in pairwise(blocks.offsets)]
surface = corner = np.linalg.inv(system[np.ix_(rows[0], rows[0])])
for before, block in pairwise(rows):
    coupling = system[np.ix_(before, block)]
    surface = np.linalg.inv(system[np.ix_(block, block)] - coupling.T @ surface @ coupling)
    corner = -corner @ coupling @ surface
transmission = np.sum(abs(corner[np.isin(rows[0], left)][:, np.isin(rows[-1], right)]) ** 2)

assert np.isclose(transmission, np.sum(abs(np.linalg.inv(system)[np.ix_(left, right)]) ** 2))
print(f"transmission {transmission:.4f}, as by a dense inverse")
