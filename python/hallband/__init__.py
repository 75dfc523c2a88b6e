"""Graph and sparse-matrix bandwidth: exact recognition, narrow orderings, proved bounds."""

from hallband import generate
from hallband._arrange import arrange, block_tridiagonal
from hallband._bandwidths import bandwidths
from hallband._builders import from_edges, from_elements
from hallband._certificates import InvalidCertificate, Verification, verify
from hallband._core import __version__
from hallband._files import MatrixFile, read
from hallband._many import minimize_many, recognize_many
from hallband._measure import bandwidth, bounds, measure, profile
from hallband._minimize import minimize, reverse_cuthill_mckee
from hallband._plot import plot
from hallband._recognize import recognize
from hallband._results import (
    Arrangement,
    Bounds,
    Interrupted,
    Ordering,
    Progress,
    Recognition,
    Stats,
)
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
