"""Sparse matrices from lists of entries or of edges."""

from typing import Any, TypeAlias

import numpy as np
import scipy
from numpy.typing import NDArray

from hallband import _core

Array: TypeAlias = NDArray[Any]
# As a string it does not load `scipy.sparse`.
Csr: TypeAlias = "scipy.sparse.csr_array"
_MIRRORS = {"symmetric": np.positive, "skew-symmetric": np.negative, "hermitian": np.conj}


def matrix_from(n: int, rows: Array, columns: Array, values: Array, symmetry: str) -> Csr:
    """Mirrors the off-diagonal entries unless `symmetry` is "general", and sums duplicates."""
    if symmetry != "general":
        off = rows != columns
        values = np.concatenate([values, _MIRRORS[symmetry](values[off])])
        rows, columns = np.concatenate([rows, columns[off]]), np.concatenate([columns, rows[off]])
    if len(rows) >= 2**31 or values.itemsize != 8:
        return scipy.sparse.csr_array((values, (rows, columns)), shape=(n, n))
    # On a large file the core is several times quicker than SciPy's conversion. It only moves the
    # values, so any 8-byte type can be passed as its bits.
    rows, columns = (np.ascontiguousarray(each, np.int32) for each in (rows, columns))
    bits = np.ascontiguousarray(values).view(np.uint64)
    bits, indices, indptr = _core.compress_rows(n, rows, columns, bits)
    matrix = scipy.sparse.csr_array((bits.view(values.dtype), indices, indptr), shape=(n, n))
    matrix.has_sorted_indices = True
    matrix.sum_duplicates()
    return matrix


def matrix_from_triangle(n: int, rows: Array, columns: Array, values: Array, symmetry: str) -> Csr:
    """As `matrix_from`, for a file that should list one triangle of a symmetric matrix.

    Some list both. An entry and its mirror image then count once, and must agree.
    """
    if symmetry == "general" or not ((rows < columns).any() and (rows > columns).any()):
        return matrix_from(n, rows, columns, values, symmetry)
    again = (rows < columns) & ~is_lone(n, rows.astype(np.int64), columns.astype(np.int64))
    matrix = matrix_from(n, rows[~again], columns[~again], values[~again], symmetry)
    upper = matrix_from(n, rows[again], columns[again], values[again], "general").tocoo()
    mirrored = np.ravel(matrix[upper.row, upper.col]) if upper.nnz else upper.data
    # The two halves of an assembled matrix often differ by rounding.
    if not (agree := np.isclose(upper.data, mirrored, 1e-9, 0, equal_nan=True)).all():
        u, v = (int(each[agree.argmin()]) + 1 for each in (upper.row, upper.col))
        raise ValueError(
            f"it is declared {symmetry}, but the entries ({u}, {v}) and ({v}, {u}), counted from "
            "1, disagree; declare it general (for CHOLMOD, with a fourth number of 0) to read "
            "every entry as it stands"
        )
    return matrix


def complex_from(real: Array, imaginary: Array) -> NDArray[np.complex128]:
    # Arithmetic would turn an infinite part into NaN.
    return np.stack([real, imaginary], axis=1).view(np.complex128).ravel()


def pattern_from(n: int, tails: Array, heads: Array) -> Csr:
    """An undirected graph, with a 1 in both directions of each edge however often it is listed."""
    graph = matrix_from(n, tails, heads, np.ones(len(tails)), "symmetric")
    graph.data[:] = 1
    return graph


def is_lone(n: int, rows: NDArray[np.int64], columns: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Marks each off-diagonal entry (i, j) for which there is no entry (j, i).

    This is quicker than `np.isin` on the two lists of positions.
    """
    # Sorting by the pair of ends, and then by the direction, puts an entry beside its mirror.
    keys = 2 * (np.minimum(rows, columns) * n + np.maximum(rows, columns)) + (rows < columns)
    order, lone = np.argsort(keys), np.empty(len(rows), bool)
    keys = keys[order]
    bounds = np.flatnonzero(np.diff(keys >> 1, prepend=-1, append=-1))
    lone[order] = np.repeat(keys[bounds[:-1]] == keys[bounds[1:] - 1], np.diff(bounds))
    return np.asarray(lone & (rows != columns))


def graph_from(
    n: int, tails: Array, heads: Array, weights: Array, is_directed: bool = False
) -> Csr:
    """Builds a weighted adjacency matrix from a list of edges.

    An undirected edge is entered in both directions, unless the list already has both. The weights
    of a repeated edge are summed. If they cancel, the edge keeps their largest magnitude, so that
    it does not vanish.
    """
    rows, columns = tails.astype(np.int64), heads.astype(np.int64)
    if not is_directed:
        lone = is_lone(n, rows, columns)
        rows, columns = np.r_[rows, columns[lone]], np.r_[columns, rows[lone]]
        weights = np.r_[weights, weights[lone]]
    matrix = matrix_from(n, rows, columns, weights, "general")
    if matrix.nnz < len(rows) and len(zeros := np.flatnonzero(matrix.data == 0)):
        keys = (np.searchsorted(matrix.indptr, zeros, "right") - 1) * n + matrix.indices[zeros]
        summed = np.isin(rows * n + columns, keys)
        places = zeros[np.searchsorted(keys, rows[summed] * n + columns[summed])]
        np.maximum.at(matrix.data, places, np.abs(weights[summed]))
    return matrix
