"""Refuses factors that cannot fit, before the operating system would kill the process for them."""

from __future__ import annotations

import contextlib
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

# Asking the system takes longer than filling a band this small.
_SURELY_FITS = 1 << 26

_ROOT = Path("/")
_CGROUP_VERSIONS = [
    (
        r"(?:\w+,)*memory(?:,\w+)*",
        "sys/fs/cgroup/memory",
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        "total_",
    ),
    ("", "sys/fs/cgroup", "memory.max", "memory.current", ""),
]


def fits(size: float, limit: int | None) -> bool:
    """Whether so many bytes are within the limit, or without one, within what is available."""
    if limit is None:
        return size <= _SURELY_FITS or size <= min(_limits(), default=sys.maxsize)
    return size <= limit


def too_large(what: str, size: float, limit: int | None, advice: str = "") -> MemoryError:
    excess = "is available" if limit is None else f"the memory_limit of {limit:,} bytes"
    amount = f"{size / 2**30:.3g} GiB" if size > 2**30 else f"{size:,.0f} bytes"
    return MemoryError(f"{what} {amount}, which is more than {excess}{advice}")


def band_too_large(size: float, limit: int | None) -> MemoryError:
    advice = "; method='sparse' and scipy.sparse.linalg.splu store only the fill"
    return too_large("the band needs", size, limit, advice)


def _limits() -> Iterator[int]:
    with contextlib.suppress(AttributeError, ValueError, OSError):
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    if (available := _number(_ROOT / "proc/meminfo", "MemAvailable:")) is not None:
        yield 1024 * available
    memberships = _text(_ROOT / "proc/self/cgroup")
    for controller, mount, limit_file, usage_file, prefix in _CGROUP_VERSIONS:
        own = re.search(rf"^\d+:{controller}:/(.*)$", memberships, re.MULTILINE)
        group = Path(own[1] if own else "")
        # Every group above limits this one. In a container only the topmost may be there.
        for folder in (_ROOT / mount / each for each in (group, *group.parents)):
            if (limit := _number(folder / limit_file)) is not None:
                # The kernel drops cached files before it kills, however lately they were read.
                fields = (f"{prefix}active_file", f"{prefix}inactive_file")
                reclaimable = sum(_number(folder / "memory.stat", each) or 0 for each in fields)
                yield limit - max((_number(folder / usage_file) or 0) - reclaimable, 0)


def _number(path: Path, field: str = "") -> int | None:
    match = re.search(rf"^{field}\s*(\d+)", _text(path), re.MULTILINE)
    return int(match[1]) if match else None


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except (OSError, UnicodeError):
        return ""
