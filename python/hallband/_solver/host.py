"""What the Rust solver calls back for: the free memory, and SciPy's SuperLU."""

from __future__ import annotations

from hallband._solver import memory
from hallband._solver.superlu import superlu

__all__ = ["has_available", "superlu", "too_large"]


def has_available(size: float) -> bool:
    return memory.fits(size, None)


def too_large(method: str, size: float, limit: int | None) -> MemoryError:
    if method == "band":
        return memory.band_too_large(size, limit)
    advice = "; scipy.sparse.linalg.splu would need as much, so try an iterative method"
    return memory.too_large("even sparse factors need about", size, limit, advice)
