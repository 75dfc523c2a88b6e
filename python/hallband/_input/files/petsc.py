"""PETSc's binary matrix: big-endian sizes, the length of each row, then columns and values."""

from __future__ import annotations

import numpy as np
import scipy

from hallband._input.files import entries, petsc_scalars
from hallband._input.files.entries import Parsed
from hallband._input.sparse import to_canonical

_MATRIX, _VECTOR = 1211216, 1211214
_DENSE = -1


def parse(content: bytes) -> Parsed:
    index = np.dtype(">i8" if content.startswith(bytes(4)) else ">i4")
    if len(content) < 4 * index.itemsize:
        raise ValueError("it ends within PETSc's header")
    kind, rows, columns, stored = np.frombuffer(content, index, 4).tolist()
    if kind != _MATRIX:
        found = ", but with a vector" if kind == _VECTOR else ""
        raise ValueError(f"it does not begin with a PETSc matrix{found}")
    if rows != columns or rows < 0 or stored < _DENSE:
        raise ValueError(f"the matrix must be square, but is {rows} by {columns}")
    count, indices = (rows * rows, 0) if stored == _DENSE else (stored, rows + stored)
    start = (4 + indices) * index.itemsize
    size = _scalar_size(content, start, count, index.itemsize)
    end = start + count * size
    if content.find(content[: 3 * index.itemsize], end) >= 0:
        raise ValueError("it holds several PETSc matrices; write the one to read to its own file")
    values, other_type = petsc_scalars.values_of(content[start:end], size)
    notes, doubts = ["skipped the PETSc objects after the matrix"] * (end < len(content)), None
    if other_type is not None:
        notes.append(
            f"the values were read as {values.dtype}, but could be {other_type}; pass the matrix "
            "that read returns if they are right, and otherwise export it as Matrix Market"
        )
        doubts = entries.doubting_numbers(notes[-1])
    if stored == _DENSE:
        return Parsed(to_canonical(values.reshape(rows, rows)), notes=notes, doubts=doubts)
    lengths, places = np.split(
        np.frombuffer(content, index, indices, 4 * index.itemsize).astype(np.int64), [rows]
    )
    if ((lengths < 0) | (lengths > stored)).any() or lengths.sum() != stored:
        raise ValueError(f"it promises {stored} entries, but the lengths of its rows disagree")
    if ((places < 0) | (places >= rows)).any():
        raise ValueError(f"its columns must be from 0 to {rows - 1}")
    n = entries.checked_size(rows, len(content))
    matrix = scipy.sparse.csr_array((values, places, np.r_[0, lengths.cumsum()]), shape=(n, n))
    return Parsed(to_canonical(matrix), notes=notes, doubts=doubts)


def _scalar_size(content: bytes, start: int, count: int, index_size: int) -> int:
    """The size in bytes with which the values end where the file does, or another object begins."""
    for size in petsc_scalars.SIZES:
        end = start + count * size
        following = int.from_bytes(content[end : end + index_size], "big")
        if end == len(content) or abs(following - _MATRIX) < 10:
            return size
    raise ValueError(f"it promises {count} entries, but is cut off or has other data after them")
