"""NumPy's `.npy`, and `.npz` with a SciPy sparse matrix or a single array. Never pickles."""

from __future__ import annotations

import io
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from hallband._input.builders import from_edges
from hallband._input.files import archives, entries
from hallband._input.files.entries import Parsed
from hallband._input.sparse import square_size, to_canonical


def parse_npy(content: bytes) -> Parsed:
    return _load(lambda: _array(io.BytesIO(content), len(content)), len(content))


def parse_npz(content: bytes, member: str | None) -> Parsed:
    return _load(lambda: _from_archive(content, member), len(content))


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
    if dtype.hasobject:
        raise entries.Refusal("it holds a pickle, which is never opened; save an array of numbers")
    if promised > size:
        raise entries.Refusal(f"it promises an array of shape {shape}, but holds only {size} bytes")


def _from_archive(content: bytes, wanted: str | None) -> Any:
    with archives.open_zip(content) as archive:
        members = {each.filename.removesuffix(".npy"): each for each in archive.infolist()}
        expanded = archives.checked_expansion(archive.infolist(), len(content))
        is_sparse = wanted is None and {"format", "shape"} <= set(members)
        name = "shape" if is_sparse else archives.choose(list(members), wanted, "arrays")
        for member in members.values():
            _check_header(archive.open(member), member.file_size)
        array = _array(archive.open(members[name]), members[name].file_size)
    if not is_sparse:
        return array
    entries.checked_size(array.max(initial=0), expanded)
    return scipy.sparse.load_npz(io.BytesIO(content))


def _load(load: Callable[[], Any], file_bytes: int) -> Parsed:
    with entries.reporting_damage("it is no readable NumPy file, but damaged or cut off"):
        array = load()
    is_pairs = array.ndim == 2 and array.shape.count(2) == 1 and array.dtype.kind in "iu"
    if is_pairs and isinstance(array, np.ndarray):
        n = entries.checked_size(int(array.max(initial=0)) + bool(array.size), file_bytes)
        note = f"the array of shape {array.shape} was read as the ends of edges, counted from 0"
        return Parsed(from_edges(array, n), notes=[note])
    square_size(array.shape)
    with entries.reporting_damage("its array holds no numbers, or has damaged indices"):
        return Parsed(to_canonical(array, keep_zeros=True))
