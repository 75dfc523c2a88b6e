"""Graph and sparse-matrix bandwidth: exact recognition, narrow orderings, proved bounds.

`minimize` finds a narrow ordering, `recognize` decides whether a width can be reached, and `solve`
and `factorize` solve linear systems. The examples in the docstrings assume
``import hallband as hb`` and ``import numpy as np``.
"""

from hallband import _pickles, generate
from hallband._core import __version__
from hallband._input.builders import from_edges, from_elements
from hallband._input.files import read
from hallband._input.files.matrix_file import MatrixFile
from hallband._plot import plot
from hallband._results import (
    Arrangement,
    Bounds,
    Interrupted,
    Ordering,
    Progress,
    Recognition,
    Stats,
)
from hallband._search.arrange import arrange, block_tridiagonal
from hallband._search.bandwidths import bandwidths
from hallband._search.certificates import InvalidCertificate, Verification, verify
from hallband._search.many import minimize_many, recognize_many
from hallband._search.measure import bandwidth, bounds, measure, profile
from hallband._search.minimize import minimize, reverse_cuthill_mckee
from hallband._search.recognize import recognize
from hallband._solver import Factorization, factorize, solve, solve_many, to_banded

__all__ = [
    "Arrangement",
    "Bounds",
    "Factorization",
    "Interrupted",
    "InvalidCertificate",
    "MatrixFile",
    "Ordering",
    "Progress",
    "Recognition",
    "Stats",
    "Verification",
    "__version__",
    "arrange",
    "bandwidth",
    "bandwidths",
    "block_tridiagonal",
    "bounds",
    "factorize",
    "from_edges",
    "from_elements",
    "generate",
    "measure",
    "minimize",
    "minimize_many",
    "plot",
    "profile",
    "read",
    "recognize",
    "recognize_many",
    "reverse_cuthill_mckee",
    "solve",
    "solve_many",
    "to_banded",
    "verify",
]

_pickles.register(globals()[name] for name in __all__)
