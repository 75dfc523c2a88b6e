"""Checks dense and sparse arrays, and converts them to CSR or CSC without changing the input."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from hallband import _core

ACCEPTED = (
    "a SciPy sparse array or matrix, a NumPy array, a nested list, a DataFrame, a graph, a dict "
    "of neighbours or a path"
)
NUMERIC_KINDS = "biufc"


def to_canonical(matrix: Any, keep_zeros: bool = False) -> scipy.sparse.csr_array:
    """Valid CSR with sorted indices and no duplicates. It may share its arrays with the input."""
    source = to_compressed(matrix, keep_zeros)
    for name, array in ("indptr", source.indptr), ("indices", source.indices):
        if array.size and array.dtype.kind not in "iu":
            raise TypeError(f"{name} must be a sequence of integers, not of {array.dtype}")
    container = scipy.sparse.csr_array if source.format == "csr" else scipy.sparse.csc_array
    values = numeric(source.data, "the stored values")
    # The arrays go into a new object, because SciPy's check may modify the one that it checks. The
    # check cannot be skipped, since SciPy's compiled routines trust the indices.
    result = container((values, source.indices, source.indptr), shape=source.shape)
    _check_indices(result)
    if not result.has_canonical_format:
        result = result.copy()
        result.sum_duplicates()
    return result.tocsr()


def _check_indices(matrix: Any) -> None:
    # SciPy skips this test when indptr ends at or below 0, and would then read out of bounds.
    if (matrix.indptr[1:] < matrix.indptr[:-1]).any():
        raise ValueError("indptr must never decrease")
    try:
        matrix.check_format(full_check=True)
    except ValueError as error:
        raise ValueError("indptr and indices do not fit the matrix's shape and data") from error


def to_compressed(matrix: Any, keep_zeros: bool = False) -> Any:
    """The matrix in CSR or CSC format, which may be the input itself."""
    if not scipy.sparse.issparse(matrix):
        return scipy.sparse.csr_array(to_dense(matrix))
    square_size(matrix.shape)
    if matrix.format in ("csr", "csc"):
        return matrix
    if matrix.format == "coo":
        # SciPy's conversion trusts the coordinates; its constructor checks them.
        entries = (_supported(matrix.data), (matrix.row, matrix.col))
        matrix = scipy.sparse.coo_array(entries, shape=matrix.shape)
    elif matrix.format == "bsr":
        matrix = matrix.copy()
        _check_indices(matrix)
    elif matrix.format == "dia" and keep_zeros:
        # SciPy drops stored zeros when it converts DIA. So the positions of the values, counted
        # from 1, are converted instead, and the values are looked up afterwards.
        places = np.arange(1, matrix.data.size + 1).reshape(matrix.data.shape)
        result = scipy.sparse.dia_array((places, matrix.offsets), shape=matrix.shape).tocsr()
        result.data = matrix.data.ravel()[result.data - 1]
        return result
    return matrix.tocsr()


def square_size(shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1]:
        hint = "; from_edges takes pairs of ends" if len(shape) == 2 and 2 in shape else ""
        raise ValueError(f"the matrix must be square, but has shape {shape}{hint}")
    if shape[0] > _core.MAX_VERTICES:
        raise ValueError(f"the matrix has {shape[0]} rows; the limit is {_core.MAX_VERTICES}")
    return shape[0]


def significant(values: np.ndarray, tol: float) -> NDArray[np.bool_]:
    if values.dtype.kind not in NUMERIC_KINDS or values.ndim != 1:
        raise TypeError(f"the stored values must be a vector of numbers, not of {values.dtype}")
    if not tol:
        return values.astype(np.bool_)
    # The values are widened first, because `abs` overflows on the most negative integer, and
    # because comparing in single precision would round `tol`.
    wide = values.astype(np.promote_types(values.dtype, np.float64), copy=False)
    return np.asarray(~(np.abs(wide) <= tol))


def _supported(values: np.ndarray) -> np.ndarray:
    """The values in a dtype that SciPy's sparse routines take."""
    dtype = np.float32 if values.dtype.type is np.float16 else values.dtype.newbyteorder("=")
    return values.astype(dtype, copy=False)


def to_dense(matrix: Any) -> np.ndarray:
    """A square array of numbers, which may be the input itself. Masked entries become 0."""
    try:
        array = np.asarray(np.ma.filled(matrix, 0) if np.ma.isMaskedArray(matrix) else matrix)
    except ValueError as error:
        raise ValueError("the matrix must be square, but its rows differ in length") from error
    if array.ndim == 0:
        raise TypeError(f"the matrix must be {ACCEPTED}, not {type(matrix).__name__}")
    if array.shape == (0,):
        array = array.reshape(0, 0)
    square_size(array.shape)
    return numeric(array, "the matrix's entries")


def numeric(array: np.ndarray, what: str) -> np.ndarray:
    if array.dtype.kind == "O" and all(hasattr(value, "__abs__") for value in array.flat):
        try:
            is_complex = any(map(np.iscomplexobj, array.flat))
            array = array.astype(np.complex128 if is_complex else np.float64)
        except (TypeError, ValueError, OverflowError) as error:
            raise TypeError(f"{what} must be numbers that fit a float") from error
    if array.dtype.kind not in NUMERIC_KINDS:
        raise TypeError(f"{what} must be numbers, not {array.dtype}")
    return _supported(array)
