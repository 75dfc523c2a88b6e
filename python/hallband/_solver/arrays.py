"""Converts the user's arrays to the forms that the core takes, with as few copies as possible."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
import scipy
from numpy.typing import NDArray

from hallband._input.sparse import numeric, square_size, to_canonical

Indices: TypeAlias = tuple[NDArray[Any], NDArray[Any], str]
"""Two index arrays and the name of the format.

For "csr" and "csc" the arrays are `indptr` and `indices`. For "dia" the first holds the number of
rows and the stored length of a diagonal, and the second is `offsets`.
"""
Compressed: TypeAlias = tuple[Indices, NDArray[Any]]

_Result = TypeVar("_Result")
_INDEX_TYPES = (np.dtype(np.int32), np.dtype(np.int64))


def with_compressed(
    matrix: Any, keep_zeros: bool, call: Callable[[Compressed], _Result | None]
) -> _Result:
    """Passes the matrix's own arrays to `call`, and a canonical copy if those will not do.

    `call` returns None to refuse arrays, as the core does for duplicate entries. A canonical copy
    is refused only for its size.
    """
    arrays = as_it_is(matrix)
    if arrays is None or (result := call(arrays)) is None:
        result = call(canonical_arrays(matrix, keep_zeros))
    if result is None:
        raise MemoryError("the matrix stores too many entries; a solve takes fewer than 2^31")
    return result


def as_it_is(matrix: Any) -> Compressed | None:
    """Returns the matrix's arrays if the core can read their format, and otherwise None."""
    layout = getattr(matrix, "format", None)
    if layout == "dia":
        return _diagonals(matrix)
    if layout not in ("csr", "csc"):
        return None
    indptr, indices, values = matrix.indptr, matrix.indices, matrix.data
    is_plain = (
        values.dtype.char in "dfDFilq"
        and indptr.dtype in _INDEX_TYPES
        and indices.dtype in _INDEX_TYPES
        and indptr.shape == (square_size(matrix.shape) + 1,)
        and values.shape == indices.shape == (indices.size,)
        and _is_packed(indptr)
        and _is_packed(indices)
    )
    return ((indptr, indices, layout), in_lapack_type(values)) if is_plain else None


def _diagonals(matrix: Any) -> Compressed | None:
    values, offsets = matrix.data, matrix.offsets
    is_plain = values.dtype.char in "dfDFilq" and offsets.dtype in _INDEX_TYPES
    if not (is_plain and values.ndim == 2 and offsets.shape == values.shape[:1]):
        return None
    sizes = np.array([square_size(matrix.shape), values.shape[1]], np.int64)
    return (sizes, offsets.astype(np.int64), "dia"), in_lapack_type(values).ravel()


def rows_of(indices: Indices) -> int:
    return int(indices[0][0]) if indices[2] == "dia" else len(indices[0]) - 1


def canonical_arrays(matrix: Any, keep_zeros: bool) -> Compressed:
    matrix = to_canonical(matrix, keep_zeros)
    index_type = np.promote_types(matrix.indptr.dtype, matrix.indices.dtype)
    indptr = np.require(matrix.indptr, index_type, ["C", "A"])
    indices = np.require(matrix.indices, index_type, ["C", "A"])
    return (indptr, indices, "csr"), in_lapack_type(matrix.data)


def _is_packed(array: NDArray[Any]) -> bool:
    flags = array.flags
    return flags.c_contiguous and flags.aligned


def in_lapack_type(values: NDArray[Any]) -> NDArray[Any]:
    """Returns the values as an aligned array in C order, in one of LAPACK's four number types."""
    dtype = values.dtype
    if dtype.char in "dDfF" and dtype.isnative and _is_packed(values):
        return values
    if not np.can_cast(dtype, np.complex128):
        raise TypeError(f"the solver has no {dtype}; round the array to double precision first")
    return values.astype(
        dtype.char if dtype.char in "fF" else "D" if dtype.kind == "c" else "d", "C"
    )


def numbers(given: Any, name: str) -> NDArray[Any]:
    """Converts the argument `name` to a dense array in one of LAPACK's four number types."""
    if type(given) is not np.ndarray:
        if np.ma.is_masked(given):
            raise ValueError(
                f"{name} has masked entries, which could mean zeros or the values under the mask; "
                f"pass {name}.filled(0) or {name}.data"
            )
        given = np.asarray(given.toarray() if scipy.sparse.issparse(given) else given)
    if given.dtype.char != "d":
        given = numeric(given, f"the entries of {name}")
    return in_lapack_type(given)


def right_hand_sides(b: Any, n: int) -> NDArray[Any]:
    given = numbers(b, "b")
    if given.ndim not in (1, 2) or len(given) != n:
        raise ValueError(f"b must have shape ({n},) or ({n}, m), not {given.shape}")
    return given


def converted(values: NDArray[Any], dtype: np.dtype[Any], name: str) -> NDArray[Any]:
    """Converts the values to `dtype`, and raises ValueError if that makes any overflow.

    So it does if all the real parts of a column underflow, or all its imaginary parts.
    """
    if values.dtype == dtype:
        return values
    least = np.finfo(dtype).tiny
    for part in (values.real, values.imag):
        peaks = np.abs(part).max(axis=0, initial=0)
        if not np.can_cast(part.dtype, dtype) and ((peaks > 0) & (peaks < least)).any():
            raise ValueError(f"{name} is too small for {dtype}, the matrix's type")
    try:
        with np.errstate(over="raise"):
            return values.astype(dtype, copy=False)
    except FloatingPointError:
        raise ValueError(f"{name} has entries too large for {dtype}, the matrix's type") from None


def through(
    solve: Callable[[NDArray[Any]], NDArray[Any]], b: NDArray[Any], dtype: np.dtype[Any]
) -> NDArray[Any]:
    """Applies `solve`, a linear map that takes only `dtype`, without losing tiny entries of `b`."""
    narrow = converted(b, dtype, "b")
    if np.can_cast(b.dtype, dtype):
        return solve(narrow)
    tiny, parts = float(np.finfo(dtype).tiny), b[..., None].view(b.real.dtype)
    lost = np.where(np.abs(parts) < tiny, parts, 0).view(b.dtype)[..., 0]
    if not lost.any():
        return solve(narrow)
    # Whatever underflows a second time is too small to show in any solution of this type.
    x = solve((b - lost).astype(dtype)) + tiny * solve((lost / tiny).astype(dtype))
    return np.asarray(x, dtype)


def with_shift(
    values: NDArray[Any], shift: Any, shapes: list[tuple[int, ...]]
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Returns the values, and the shift in double precision. Both are complex if either was.

    Rounding the shift alone would spoil a sum in which it cancels the diagonal. It must have one of
    `shapes`, of which the first is that of a single number.
    """
    diagonal = numbers(shift, "shift")
    if diagonal.shape not in shapes:
        accepted = " or ".join(map(str, shapes[1:]))
        raise ValueError(f"shift must be a number or have shape {accepted}, not {diagonal.shape}")
    if diagonal.dtype.kind == "c":
        values = values.astype(np.promote_types(values.dtype, np.complex64), copy=False)
    converted(diagonal.ravel(), values.dtype, "shift")
    return values, diagonal.astype(np.promote_types(values.dtype, np.float64), copy=False)
