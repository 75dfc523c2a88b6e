"""Many systems with one pattern."""

from __future__ import annotations

from typing import Any, cast

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from hallband import _core
from hallband._arguments import places
from hallband._input import frames
from hallband._input.sparse import to_canonical
from hallband._solver import arrays
from hallband._solver.labels import Axes, require_one_order, with_axes
from hallband._solver.settings import checked_settings
from hallband._solver.warning import warned
from hallband._types import Assumption, MatrixLike


def solve_many(
    A: MatrixLike,
    b: ArrayLike,
    *,
    shift: ArrayLike | None = None,
    values: ArrayLike | None = None,
    assume_a: Assumption | None = None,
    check: bool = True,
    threads: int | None = None,
) -> NDArray[Any]:
    """Solve N systems that share one pattern, each with the guarantee of `solve`.

    Narrow systems run side by side in the processor's vectors. An error or a warning names the
    first system that it concerns.

    Parameters
    ----------
    A, assume_a, check, threads
        As in `factorize`.
    b : array_like of shape (N, n)
        A right-hand side in each row.
    shift : number or array_like of shape (N,) or (N, n), optional
        ``shift[i]`` is added to the diagonal of system `i`.
    values : array_like, optional
        ``values[i]`` takes the place of ``A.data`` in system `i`.

    Returns
    -------
    ndarray of shape (N, n)
        A solution in each row, in the higher precision of the matrices and `b`.

    Examples
    --------
    >>> hb.solve_many(np.eye(2), [[2, 4], [2, 4]], shift=[1, 3]).tolist()
    [[1.0, 2.0], [0.5, 1.0]]
    """
    settings = checked_settings("auto", assume_a, 0, values is not None, None, check, threads)
    source, axes = with_axes(A)
    require_one_order(axes)
    shift, values = _by_system("shift", shift, b, axes), _by_system("values", values, b, axes)
    if axes is None and frames.is_frame(b):
        axes = Axes(cast(Any, b).columns.tolist())
    if axes is not None:
        b, shift = _by_equation("b", b, axes), _by_equation("shift", shift, axes)
    sides = arrays.numbers(b, "b")
    own = None if values is None else _checked_values(source, values, sides)

    def solved(matrix: arrays.Compressed, entries: NDArray[Any] | None = None) -> Any:
        indices, entries = matrix[0], matrix[1] if entries is None else entries
        n = arrays.rows_of(indices)
        if sides.ndim != 2 or sides.shape[1] != n:
            raise ValueError(f"b must have shape (N, {n}), not {sides.shape}")
        entries = entries.astype(np.promote_types(entries.dtype, sides.dtype), copy=False)
        shifts, length = np.empty(0, np.promote_types(entries.dtype, np.float64)), 0
        if shift is not None:
            entries, shifts = arrays.with_shift(entries, shift, [(), sides.shape[:1], sides.shape])
            length = n if shifts.ndim == 2 else 1
        flat = sides.astype(entries.dtype, copy=False).ravel()
        given, sizes = (indices, entries.ravel()), (len(sides), length)
        return _core.solve_many(given, shifts.ravel(), flat, sizes, settings)

    if own is None:
        found = arrays.with_compressed(source, False, solved)
    elif (plain := arrays.as_it_is(source)) is None or (found := solved(plain, own)) is None:
        found = solved(*_summed(source, own))
    return np.asarray(warned(*found).reshape(sides.shape))


def _by_system(name: str, table: Any, b: Any, axes: Axes | None) -> Any:
    """Puts the rows of a pandas object in the order of those of `b`. Each row is one system."""
    if not frames.is_pandas(table):
        return table
    given = table.index.tolist()
    if frames.is_frame(b):
        return table.iloc[places(name, given, b.index.tolist(), "the rows of b")]
    if axes is not None and set(given) == set(axes.labels) and given != list(range(len(given))):
        raise ValueError(
            f"{name} has the labels of the matrix's rows, but each of its rows is for one system; "
            "give it a row for each system, with those labels as the columns"
        )
    return table


def _by_equation(name: str, table: Any, axes: Axes) -> Any:
    if isinstance(table, list | tuple):
        return [axes.arrange_rows(name, row) for row in table]
    return axes.arrange_rows(name, table.T).T if frames.is_frame(table) else table


def _checked_values(matrix: Any, values: ArrayLike, sides: NDArray[Any]) -> NDArray[Any]:
    if getattr(matrix, "format", None) not in ("csr", "csc", "coo", "bsr", "dia"):
        raise TypeError("values follow A.data, so A must be a CSR, CSC, COO, BSR or DIA matrix")
    own, shape = arrays.numbers(values, "values"), (*sides.shape[:1], *matrix.data.shape)
    if own.shape != shape:
        raise ValueError(f"values must have shape {shape}, an A.data for each b, not {own.shape}")
    return own.reshape(len(own), matrix.data.size)


def _summed(matrix: Any, values: NDArray[Any]) -> tuple[arrays.Compressed, NDArray[Any]]:
    """The canonical form of a matrix in any layout, and each system's values in that form."""
    # This call only validates the index arrays, which SciPy's conversion below would trust.
    to_canonical(matrix, True)
    numbered = matrix.copy()
    numbered.data = np.arange(1, matrix.data.size + 1).reshape(matrix.data.shape)
    entries, n = numbered.tocoo(), matrix.shape[0]
    places, targets = np.unique(entries.row.astype(np.int64) * n + entries.col, return_inverse=True)
    ones, shape = np.ones(entries.nnz, values.dtype), (len(places), matrix.data.size)
    summing = scipy.sparse.csr_array((ones, (targets, entries.data - 1)), shape)
    indptr = np.searchsorted(places, np.arange(n + 1, dtype=np.int64) * n).astype(np.int64)
    summed = np.ascontiguousarray((summing @ values.T).T)
    return ((indptr, places % max(n, 1), "csr"), summed), summed
