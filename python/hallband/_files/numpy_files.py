"""NumPy's `.npy`, and `.npz` with a SciPy sparse matrix or a single array. Never pickles."""

from __future__ import annotations

import io
import lzma
import math
import tokenize
import zipfile
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from hallband._files import entries, source
from hallband._files.entries import Parsed
from hallband._matrix import canonical

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    tokenize.TokenError,
    *(OSError, EOFError, LookupError, TypeError, AttributeError, RuntimeError, SyntaxError),
)


def parse_npy(content: bytes) -> Parsed:
    return _load(lambda: _array(io.BytesIO(content), len(content)))


def parse_npz(content: bytes) -> Parsed:
    return _load(lambda: _from_archive(content))


def _array(stream: Any, size: int) -> Any:
    _check_header(stream, size)
    stream.seek(0)
    return np.lib.format.read_array(stream, allow_pickle=False)


def _check_header(stream: Any, size: int) -> None:
    """NumPy allocates what the header promises before it reads."""
    is_first_version = np.lib.format.read_magic(stream) == (1, 0)
    read = (
        np.lib.format.read_array_header_1_0
        if is_first_version
        else np.lib.format.read_array_header_2_0
    )
    shape, _, dtype = read(stream)
    promised = math.prod(max(side, 1) for side in shape) * max(dtype.itemsize, 1)
    if promised > size and not dtype.hasobject:
        raise ValueError(f"it promises an array of shape {shape}, but holds only {size} bytes")


def _from_archive(content: bytes) -> Any:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {each.filename.removesuffix(".npy"): each for each in archive.infolist()}
        expanded = sum(member.file_size for member in archive.infolist())
        source.check_expansion(expanded, len(content))
        is_sparse = {"format", "shape"} <= set(members)
        if {"[Content_Types].xml", "content.xml"} & set(members):
            raise ValueError("it is an office document; save the sheet as CSV")
        if not is_sparse and len(members) != 1:
            held = ", ".join(list(members)[:5]) or "nothing"
            raise ValueError(f"expected a SciPy sparse matrix or one array, but it holds {held}")
        for member in archive.infolist():
            _check_header(archive.open(member), member.file_size)
        first = members["shape"] if is_sparse else next(iter(members.values()))
        array = _array(archive.open(first), first.file_size)
    if is_sparse and array.max(initial=0) > (limit := entries.most_rows(expanded)):
        raise ValueError(f"its shape is beyond the limit for a file of its size, {limit} rows")
    return scipy.sparse.load_npz(io.BytesIO(content)) if is_sparse else array


def _load(load: Callable[[], Any]) -> Parsed:
    try:
        return Parsed(canonical(load(), keep_zeros=True))
    except _DAMAGE as error:
        raise ValueError(f"it does not hold a readable numeric matrix: {error}") from None
