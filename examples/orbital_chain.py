"""Orders the orbitals of a molecule along the chain of a DMRG calculation.

Strongly entangled orbitals should be close. The usual cost is the sum, over all pairs, of mutual
information times squared distance. A sort by the Fiedler vector minimises only a relaxation of it.
"""

import hallband as hb
import numpy as np
from scipy.sparse.csgraph import laplacian
from scipy.spatial.distance import pdist, squareform

# This stands in for the mutual information from a first, cheap calculation.
rng = np.random.default_rng(0)
entanglement = rng.lognormal(-1, 1, 40)
overlap = squareform(np.exp(-2 * pdist(rng.normal(size=(40, 3)))))
information = overlap * np.outer(entanglement, entanglement)

fiedler = np.argsort(np.linalg.eigh(laplacian(information))[1][:, 1])
sorted_cost = hb.measure(information, "quadratic", fiedler, weighted=True)
chain = hb.arrange(information, "quadratic", weighted=True)
assert chain.value < sorted_cost
print(f"Fiedler sort: {sorted_cost:.1f}")
print(f"arranged: {chain.value:.1f}")

# The bond dimension follows the entanglement across the worst bond. An impurity stays at the end.
chain = hb.arrange(information, "cut", weighted=True, first=[7])
print(f"with orbital {chain.perm[0]} first, at most {chain.value:.2f} crosses a bond")
