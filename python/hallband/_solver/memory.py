"""Refuses factors that cannot fit, before the operating system would kill the process for them."""

from __future__ import annotations

from hallband import _core


def fits(size: float, limit: int | None) -> bool:
    """Whether so many bytes are within the limit, or without one, within what is available."""
    return _core.has_room(size) if limit is None else size <= limit


def too_large(what: str, size: float, limit: int | None, advice: str = "") -> MemoryError:
    excess = "is available" if limit is None else f"the memory_limit of {limit:,} bytes"
    amount = f"{size / 2**30:.3g} GiB" if size > 2**30 else f"{size:,.0f} bytes"
    return MemoryError(f"{what} {amount}, which is more than {excess}{advice}")


def band_too_large(size: float, limit: int | None) -> MemoryError:
    advice = "; method='sparse' and scipy.sparse.linalg.splu store only the fill"
    return too_large("the band needs", size, limit, advice)
