"""Refuses a band that cannot fit, before the operating system would kill the process for it."""

from __future__ import annotations

import contextlib
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Asking the system takes longer than filling a band this small.
_SURELY_FITS = 1 << 26


def allocate_band(rows: int, n: int, dtype: np.dtype[Any], limit: int | None) -> NDArray[Any]:
    """Zeros in Fortran order."""
    size = rows * n * dtype.itemsize
    excess = "is available" if limit is None else f"the memory_limit of {limit:,} bytes"
    if limit is None:
        limit = sys.maxsize if size <= _SURELY_FITS else min(_limits(), default=sys.maxsize)
    if size <= limit:
        with contextlib.suppress(MemoryError):
            return np.zeros((rows, n), dtype, order="F")
    raise MemoryError(
        f"the band needs {size / 2**30:.3g} GiB ({rows:,} by {n:,} {dtype}), which is more than "
        f"{excess}; scipy.sparse.linalg.splu stores only the fill"
    )


def _limits() -> Iterator[int]:
    with contextlib.suppress(AttributeError, ValueError, OSError):
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    for path, pattern, unit in [
        ("/proc/meminfo", r"MemAvailable:\s*(\d+)", 1024),
        ("/sys/fs/cgroup/memory.max", r"(\d+)", 1),
    ]:
        with contextlib.suppress(OSError):
            if match := re.search(pattern, Path(path).read_text()):
                yield int(match[1]) * unit
