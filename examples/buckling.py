"""Finds the loads at which a plate buckles, by counting the negative pivots.

The plate buckles where `K - load * G` is singular. The number of negative eigenvalues of that
matrix is the number of such loads below the given one, so bisection misses none.
"""

import hallband as hb
import numpy as np
import scipy.sparse as sp

ALONG, ACROSS, LENGTH = 90, 60, 1.5


def curvature(points: int, length: float) -> sp.csr_array:
    line = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(points, points))
    return sp.csr_array(line * ((points + 1) / length) ** 2)


# The plate is simply supported on all sides, and pressed along its length.
laplacian = sp.kronsum(curvature(ALONG, LENGTH), curvature(ACROSS, 1))
stiffness = laplacian @ laplacian
pressure = sp.kron(sp.eye_array(ACROSS), curvature(ALONG, LENGTH))
factors = hb.factorize(stiffness)


def loads_below(load: float) -> int:
    return factors.refactor(stiffness - load * pressure).inertia().negative


print(f"{loads_below(100)} modes buckle below a load of 100")
for mode in (1, 2):
    low, high = 0.0, 100.0
    while high - low > 0.01:
        middle = (low + high) / 2
        low, high = (low, middle) if loads_below(middle) >= mode else (middle, high)
    # Theory gives 4.34 for two half waves, and 4.69 for one.
    print(f"mode {mode} has the buckling coefficient {high / np.pi**2:.2f}")
