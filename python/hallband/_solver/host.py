"""What the Rust solver leaves to Python: SciPy's SuperLU, errors about memory, and warnings."""

from __future__ import annotations

import inspect
import warnings
from typing import TypeVar

import scipy

from hallband._solver import memory
from hallband._solver.superlu import superlu

_Result = TypeVar("_Result")

__all__ = ["superlu", "too_large", "warned"]


def too_large(what: str, size: float, limit: int | None) -> MemoryError:
    """Returns the error for factors that do not fit. `what` is "band", "sparse" or "inverse"."""
    if what == "inverse":
        return memory.too_large("the factors and their selected inverse need", size, limit)
    if what == "band":
        return memory.band_too_large(size, limit)
    advice = "; scipy.sparse.linalg.splu would need as much, so try an iterative method"
    return memory.too_large("even sparse factors need about", size, limit, advice)


def warned(result: _Result, warning: str | None) -> _Result:
    """Issues the warning that the core returned with a result, if any, and returns the result."""
    if warning is not None:
        # Our own frames are skipped, so that the warning points at the line of the user's call.
        frame, level = inspect.currentframe(), 1
        while frame is not None and frame.f_globals.get("__name__", "").startswith("hallband."):
            frame, level = frame.f_back, level + 1
        warnings.warn(warning, scipy.linalg.LinAlgWarning, stacklevel=level)
    return result
