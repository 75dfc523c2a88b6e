"""Converts anything that a user may pass as a matrix to an array or to the core's graph."""

import contextlib
import os
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from hallband import _arguments, _core
from hallband._input import frames, graphs
from hallband._input.files import read
from hallband._input.files.document import Need
from hallband._input.files.formats import graph6
from hallband._input.files.matrix_file import MatrixFile
from hallband._input.sparse import significant, square_size, to_canonical, to_compressed, to_dense

_DOUBLE = np.dtype(np.float64)
_READ_IN_PLACE = frozenset(map(np.dtype, (np.float64, np.int64, np.uint8)))


def labelled(matrix: Any, need: Need = "values") -> tuple[Any, list[Any] | None]:
    """Returns the input as something array-like, and the names of its vertices if it has any."""
    if scipy.sparse.issparse(matrix) or isinstance(matrix, np.ndarray):
        return matrix, None
    if isinstance(matrix, str | os.PathLike):
        matrix = read(matrix)
    if isinstance(matrix, MatrixFile):
        return matrix._matrix_for(need), matrix.labels
    if isinstance(matrix, bytes | bytearray) and need != "values":
        return graph6.to_matrix(bytes(matrix)), None
    if frames.is_frame(matrix):
        found = frames.alignment_of(matrix, is_system=need == "values")
        return found.arrange(frames.values_of(matrix, found)), found.labels
    if graphs.is_graph(matrix):
        return graphs.to_array(matrix, is_weighted=need != "edges")
    return matrix, None


def need_of(tol: float, keep_zeros: bool, weighted: bool = False) -> Need:
    return "weights" if weighted else "pattern" if keep_zeros else "weights" if tol else "edges"


def to_graph(matrix: Any, tol: float, keep_zeros: bool, weighted: bool = False) -> _core.Graph:
    return labelled_graph(matrix, tol, keep_zeros, weighted)[0]


def labelled_graph(
    matrix: Any, tol: float, keep_zeros: bool, weighted: bool = False
) -> tuple[_core.Graph, list[Any] | None]:
    """Sums duplicates, drops small entries and the diagonal, then makes the pattern symmetric."""
    if type(tol) is not int or tol != 0:
        tol = _arguments.non_negative("tol", tol)
    if type(matrix) is scipy.sparse.csr_array and not weighted:
        return _plain_graph(matrix, tol, keep_zeros), None
    if type(matrix) is np.ndarray and not weighted:
        return _dense_graph(matrix, 0 if keep_zeros else tol), None
    if weighted and isinstance(weighted, str):
        raise TypeError("weighted must be True or False; a graph's edges give their 'weight'")
    array, labels = labelled(matrix, need_of(tol, keep_zeros, weighted))
    if weighted:
        csr = to_canonical(array)
        magnitudes = magnitudes_of(csr.data, 0 if keep_zeros else tol)
        indptr, indices = csr.indptr.astype(np.int64), csr.indices.astype(np.int64)
        return _core.Graph.from_weighted_csr(csr.shape[0], indptr, indices, magnitudes), labels
    if not scipy.sparse.issparse(array):
        return _dense_graph(array, 0 if keep_zeros else tol), labels
    return _plain_graph(to_compressed(array, keep_zeros), tol, keep_zeros), labels


def _dense_graph(matrix: Any, tol: float) -> _core.Graph:
    if type(matrix) is np.ndarray and not tol and matrix.dtype in _READ_IN_PLACE:
        # The core refuses an unusual layout as well as an invalid array. The general path below
        # converts the first, and gives a clear message for the second.
        with contextlib.suppress(TypeError, ValueError):
            return _core.Graph.from_dense(matrix)
    return _core.Graph.from_dense(edge_marks(to_dense(matrix), tol))


def edge_marks(values: np.ndarray, tol: float) -> NDArray[np.uint8]:
    """A new contiguous array of the same shape, which is 0 where an entry is no edge."""
    return significant(values.ravel(), tol).view(np.uint8).reshape(values.shape)


def _plain_graph(matrix: Any, tol: float, keep_zeros: bool) -> _core.Graph:
    n = square_size(matrix.shape)
    keep = None if keep_zeros else matrix.data
    if keep is not None and (tol or keep.dtype != _DOUBLE):
        keep = significant(keep, tol)
    try:
        graph = _core.Graph.from_csr(n, matrix.indptr, matrix.indices, keep)
    except (TypeError, ValueError):
        # The core refuses arrays with an unusual type or layout, so it gets plain copies. Arrays
        # that are really invalid fail again, and that error reaches the user.
        keep = None if keep_zeros else significant(matrix.data, tol)
        indptr = _arguments.ordering("indptr", matrix.indptr)
        indices = _arguments.ordering("indices", matrix.indices)
        graph = _core.Graph.from_csr(n, indptr, indices, keep)
    return _plain_graph(to_canonical(matrix), tol, keep_zeros) if graph is None else graph


def magnitudes_of(values: np.ndarray, tol: float) -> NDArray[np.float64]:
    """The weight of each entry, or 0 where it is no edge."""
    # A magnitude that overflows is refused like an infinite one.
    with np.errstate(over="ignore"):
        wide = values.astype(np.complex128 if values.dtype.kind == "c" else np.float64)
        magnitudes: NDArray[np.float64] = np.abs(wide)
    magnitudes[magnitudes <= tol] = 0
    return magnitudes
