"""MATLAB's `.mat` up to version 7, through SciPy. SuiteSparse keeps its matrix in `Problem.A`."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy

from hallband._input.assembly import matrix_from
from hallband._input.files import refusals
from hallband._input.files.containers import archives
from hallband._input.files.document import Document, Parsed
from hallband._input.sparse import to_canonical

_HEADER_BYTES, _DEEPEST = 128, 30
_NUMERIC_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_MATRIX, _COMPRESSED = 14, 15
_CONTAINER_CLASSES, _TEXT_CLASS, _SPARSE_CLASS, _OPAQUE_CLASS = {1, 2, 3, 16, 17}, 4, 5, 17
_IS_COMPLEX = 0x800
_DAMAGED = "the MATLAB file is damaged or cut off"


def has_magic(document: Document) -> bool:
    head = document.file.content[:128]
    # Version 4 has no signature, but begins with a number below 5,000 and then the rows.
    if document.file.extension == "mat" and b"\0\0" in head[:4] and b"\xfe" not in head[:4]:
        return True
    return head[:6] == b"MATLAB" and head[124:] in (b"\0\1IM", b"\1\0MI")


def parse(document: Document) -> Parsed:
    content, member = document.file.content, document.file.member
    arrays = _load(content, as_declared=False)
    square = [name for name, each in arrays.items() if each.shape[0] == each.shape[1] > 1]
    member = member or ("Problem.A" if "Problem.A" in arrays else None)
    name = archives.choose([*arrays] if member or len(arrays) == 1 else square, member, "variables")
    document.square_size(*arrays[name].shape)
    with refusals.reporting_damage(_DAMAGED):
        matrix = to_canonical(arrays[name])
        if matrix.dtype.kind in "iu":
            # MATLAB stores whole doubles in narrower types, and has no sparse matrices of integers.
            declared = _load(content, as_declared=True)[name]
            dtype = float if scipy.sparse.issparse(declared) else declared.dtype.type
            matrix = matrix.astype(dtype)
        # MATLAB stores no zeros, so the collection lists them apart.
        zeros = arrays.get("Problem.Zeros") if name == "Problem.A" else None
        if zeros is not None and zeros.shape == matrix.shape:
            stored, extra = matrix.tocoo(), to_canonical(zeros).tocoo()
            rows, columns = np.r_[stored.row, extra.row], np.r_[stored.col, extra.col]
            values = np.r_[stored.data, np.zeros(extra.nnz, matrix.dtype)]
            matrix = matrix_from(matrix.shape[0], rows, columns, values, "general")
    return Parsed(matrix, notes=[f"read the variable {name!r}"])


def _load(content: bytes, as_declared: bool) -> dict[str, Any]:
    """SciPy drops imaginary parts when it converts to the declared types, so that is optional."""
    with refusals.reporting_damage(_DAMAGED), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        whole = content if 0 in content[:4] else _checked_and_expanded(content)
        return dict(_matrices(scipy.io.loadmat(io.BytesIO(whole), mat_dtype=as_declared)))


def _matrices(variables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if name.startswith("__") or not hasattr(value, "dtype"):
            continue
        if value.dtype.names and value.size == 1:
            fields = {field: value.flat[0][field] for field in value.dtype.names}
            yield from _matrices(fields, f"{prefix}{name}.")
        elif value.ndim == 2 and value.dtype.kind in "biufc":
            yield prefix + name, value


def _checked_and_expanded(content: bytes) -> bytes:
    """SciPy trusts the tags: a wrong one can crash it, and it expands and allocates any size."""
    order = "<" if content[126:128] == b"IM" else ">"
    expanded = bytearray(content[:_HEADER_BYTES])
    for kind, body in _elements(memoryview(content)[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            whole = zlib.decompressobj().decompress(body, refusals.most_bytes(len(content)) + 1)
            refusals.check_expansion(len(expanded) + len(whole), len(content))
            [(kind, body)] = _elements(memoryview(whole), order)
        _check_matrix(kind, body, order, 0)
        expanded += struct.pack(f"{order}II", kind, len(body))
        expanded += body
    return bytes(expanded)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:
            kind, size, start, end = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        else:
            start, end = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if start + size > min(end, len(data)):
            raise ValueError("it is cut off")
        yield kind, data[start : start + size]
        at = end


def _check_matrix(kind: int, body: memoryview, order: str, depth: int) -> None:
    if kind != _MATRIX or depth > _DEEPEST:
        raise ValueError("an element is of no known type, or nested too deeply")
    parts = list(_elements(body, order))
    if not parts:
        return
    flags, _ = struct.unpack(f"{order}II", parts[0][1])
    matlab_class, is_complex = flags & 0xFF, bool(flags & _IS_COMPLEX)
    if matlab_class not in (_SPARSE_CLASS, _OPAQUE_CLASS):
        shape = tuple(np.frombuffer(parts[1][1], f"{order}u4").tolist())
        if math.prod(shape) > len(body) or max(shape) >= 2**31:
            raise refusals.Refusal(f"it promises an array of shape {shape} in {len(body)} bytes")
    if matlab_class not in _CONTAINER_CLASSES:
        arrays = 3 if matlab_class == _SPARSE_CLASS else 1
        arrays += is_complex and matlab_class != _TEXT_CLASS
        if len(parts) != 3 + arrays or any(kind not in _NUMERIC_TYPES for kind, _ in parts):
            raise ValueError("an array's parts are not those of its class")
    for kind, part in parts:
        if kind not in _NUMERIC_TYPES:
            _check_matrix(kind, part, order, depth + 1)
