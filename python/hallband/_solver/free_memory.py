"""How much memory the operating system could give this process now."""

from __future__ import annotations

import contextlib
import ctypes
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

_ROOT = Path("/")
# For each version of Linux's control groups: its controller, its folder, the files of the limit and
# of the usage, and the prefix of the fields that count cached files.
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


def available_bytes() -> int:
    limits = {"win32": _on_windows, "darwin": _on_macos}.get(sys.platform, _on_linux)()
    return min([*_installed(), *limits], default=sys.maxsize)


def _installed() -> Iterator[int]:
    with contextlib.suppress(AttributeError, ValueError, OSError):
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _on_windows() -> Iterator[int]:
    # MEMORYSTATUSEX is eight 64-bit words, and begins with its own size.
    status = (ctypes.c_uint64 * 8)(64)
    if ctypes.CDLL("kernel32").GlobalMemoryStatusEx(status):
        free_physical, free_to_commit = status[2], status[4]
        yield from (free_physical, free_to_commit)


def _on_macos() -> Iterator[int]:
    """Yields what is free or could be freed or compressed, as `memory_pressure` counts it."""
    percent = ctypes.c_uint32()
    size, ask = ctypes.c_size_t(ctypes.sizeof(percent)), ctypes.CDLL(None).sysctlbyname
    pointers = ctypes.pointer(percent), ctypes.pointer(size), None
    if ask(b"kern.memorystatus_level", *pointers, ctypes.c_size_t(0)) == 0 and percent.value:
        yield from (total * percent.value // 100 for total in _installed())


def _on_linux() -> Iterator[int]:
    if (available := _number(_ROOT / "proc/meminfo", "MemAvailable:")) is not None:
        yield 1024 * available
    memberships = _text(_ROOT / "proc/self/cgroup")
    for controller, mount, limit_file, usage_file, prefix in _CGROUP_VERSIONS:
        own = re.search(rf"^\d+:{controller}:/(.*)$", memberships, re.MULTILINE)
        group = Path(own[1] if own else "")
        # The limit of every ancestor applies to this group too. Inside a container, only the
        # topmost folder may be visible.
        for folder in (_ROOT / mount / each for each in (group, *group.parents)):
            if (limit := _number(folder / limit_file)) is not None:
                # Cached files count as free, even recently used ones, because the kernel drops them
                # before it kills a process.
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
