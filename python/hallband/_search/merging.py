"""Merges a new certificate with the file that it is to replace, so that no proof is lost."""

from __future__ import annotations

import gzip
import math
import os
import shutil
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from hallband._atomic_writes import atomic_write

# Where the gzip header has its file name, which the core makes from the digest of the graph.
_NAME = slice(10, 78)
_END = b"end\n"


class _Claims(NamedTuple):
    """The first lines of a certificate. `order` is empty if it has none."""

    name: bytes
    version: bytes
    size: bytes
    order: bytes
    bound: bytes
    """The line `bound L`, or else the last line."""
    width: float
    lower_bound: float

    def covers(self, other: _Claims) -> bool:
        return self.width <= other.width and self.lower_bound >= other.lower_bound


def keep_stronger(target: Path, temporary: Path, verify: Callable[[Path], object]) -> None:
    """Leaves in `temporary` the narrower ordering and the higher bound of the two files.

    If `target` has both, `temporary` is removed instead. A `target` that is damaged or for another
    graph counts for nothing. `verify` raises ValueError unless a file is valid for this graph.
    """
    with _opened(temporary) as (new, _):
        pass
    try:
        with _opened(target) as (old, text):
            if old.size != new.size or new.covers(old):
                return
            # Checking can take longer than the search did, so a file with this graph's digest need
            # only be whole. Reading it to its end tests gzip's checksums.
            if old.name != new.name or not _has_end(old.bound, text):
                verify(target)
    except (FileNotFoundError, ValueError, EOFError, gzip.BadGzipFile, zlib.error):
        return
    if old.covers(new):
        temporary.unlink()
        return
    order, proof = (old.order, temporary) if old.width < new.width else (new.order, target)
    with (
        atomic_write(temporary) as path,
        _opened(proof) as (claims, text),
        path.open("wb") as file,
        gzip.GzipFile(os.fsdecode(new.name), "wb", 1, file, mtime=0) as merged,
    ):
        merged.write(claims.version + claims.size + order + claims.bound)
        shutil.copyfileobj(text, merged)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[_Claims, Any]]:
    """Yields the claims of a certificate, and a stream of the text that follows them."""
    with path.open("rb") as file:
        start = file.peek(_NAME.stop)
        text = gzip.GzipFile(fileobj=file) if start.startswith(b"\x1f\x8b") else file
        version, size = text.readline(100), text.readline(100)
        if not version.startswith(b"hallband-certificate"):
            raise ValueError("this is no certificate")
        line = text.readline()
        order, bound = (line, text.readline()) if line.startswith(b"order ") else (b"", line)
        width = float(order.split(b" ", 2)[1]) if order else math.inf
        lower = float(bound.split(b" ", 2)[1]) if bound.startswith(b"bound ") else 0.0
        yield _Claims(start[_NAME], version, size, order, bound, width, lower), text


def _has_end(last: bytes, text: Any) -> bool:
    while block := text.read(1 << 20):
        last = last[-len(_END) :] + block
    return last.endswith(_END)
