"""LAPACK's band storage."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hallband import _arguments, _core
from hallband._input.matrix import labelled
from hallband._input.sparse import significant, to_canonical
from hallband._results import OrderingLike, renumbered
from hallband._types import MatrixLike


def to_banded(
    A: MatrixLike,
    perm: OrderingLike | None = None,
    *,
    tol: float = 0,
    keep_zeros: bool = False,
) -> tuple[tuple[int, int], NDArray[Any]]:
    """Pack a matrix in LAPACK's band storage.

    Parameters
    ----------
    A, tol, keep_zeros
        As in `factorize`.
    perm : permutation or result, optional
        The ordering to apply first. By default the matrix is packed as numbered.

    Returns
    -------
    tuple
        ``((l, u), ab)`` for ``A[perm][:, perm]``, as ``scipy.linalg.solve_banded`` takes them.

    Examples
    --------
    >>> extent, ab = hb.to_banded([[1, 2], [0, 3]])
    >>> extent, ab.tolist()
    ((0, 1), [[0, 2], [1, 3]])
    """
    tol = _arguments.non_negative("tol", tol)
    array, labels = labelled(A)
    matrix, perm = to_canonical(array, keep_zeros), renumbered("perm", perm, labels)
    n = matrix.shape[0]
    inverse = np.arange(n) if perm is None else _arguments.inverse_of("perm", perm, n)
    rows, columns = np.repeat(inverse, np.diff(matrix.indptr)), inverse[matrix.indices]
    kept = significant(matrix.data, tol) | (rows == columns) | bool(keep_zeros)
    rows, columns = rows[kept], columns[kept]
    extent = int((rows - columns).max(initial=0)), int((columns - rows).max(initial=0))
    height = sum(extent) + 1
    if not _core.has_room(size := height * n * matrix.dtype.itemsize):
        raise MemoryError(f"the band needs {size:,} bytes, which is more than is available")
    band = np.zeros((height, n), matrix.dtype, order="F")
    band[extent[1] + rows - columns, columns] = matrix.data[kept]
    return extent, band
