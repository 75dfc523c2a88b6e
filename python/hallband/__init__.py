"""Graph and sparse-matrix bandwidth: exact recognition, narrow orderings, proved bounds."""

from hallband import generate
from hallband._core import __version__
from hallband._measure import bandwidth, bounds, profile
from hallband._minimize import minimize, reverse_cuthill_mckee
from hallband._recognize import recognize
from hallband._results import Bounds, Interrupted, Ordering, Progress, Recognition, Stats

__all__ = [
    "Bounds",
    "Interrupted",
    "Ordering",
    "Progress",
    "Recognition",
    "Stats",
    "__version__",
    "bandwidth",
    "bounds",
    "generate",
    "minimize",
    "profile",
    "recognize",
    "reverse_cuthill_mckee",
]
