"""Graph and sparse-matrix bandwidth: exact recognition, narrow orderings, proved bounds."""

from hallband import generate
from hallband._core import __version__
from hallband._measure import bandwidth, bounds
from hallband._recognize import recognize
from hallband._results import Bounds, Progress, Recognition, Stats

__all__ = [
    "Bounds",
    "Progress",
    "Recognition",
    "Stats",
    "__version__",
    "bandwidth",
    "bounds",
    "generate",
    "recognize",
]
