"""Issues the warnings that the core returns beside its results."""

from __future__ import annotations

import inspect
import warnings
from typing import TypeVar

import scipy

_Result = TypeVar("_Result")


def warned(result: _Result, warning: str | None) -> _Result:
    """Issues the warning that the core returned with a result, if any, and returns the result."""
    if warning is not None:
        # Our own frames are skipped, so that the warning points at the line of the user's call.
        frame, level = inspect.currentframe(), 1
        while frame is not None and frame.f_globals.get("__name__", "").startswith("hallband."):
            frame, level = frame.f_back, level + 1
        warnings.warn(warning, scipy.linalg.LinAlgWarning, stacklevel=level)
    return result
