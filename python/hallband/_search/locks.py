"""Keeps two runs from using one checkpoint."""

from __future__ import annotations

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hallband import _core

_held: set[_core.FileLock] = set()


def _close_inherited() -> None:
    """A forked worker can outlive a run that is killed, and must not keep its lock."""
    while _held:
        _held.pop().close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_close_inherited)


@contextmanager
def locking(checkpoint: Path) -> Iterator[None]:
    """Locks a file beside the checkpoint, since each write replaces the checkpoint itself."""
    path = checkpoint.with_name(f".{checkpoint.name}.lock")
    with path.open("ab") as file:
        try:
            lock = _core.FileLock(os.fspath(path))
            # A run removes the file as it ends, and a lock on a removed file would stop nobody.
            is_ours = os.path.samestat(os.fstat(file.fileno()), path.stat())
        except (BlockingIOError, FileNotFoundError):
            is_ours = False
    if not is_ours:
        raise OSError(errno.EBUSY, "another process is using this checkpoint", str(checkpoint))
    _held.add(lock)
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()
        lock.close()
        _held.discard(lock)
