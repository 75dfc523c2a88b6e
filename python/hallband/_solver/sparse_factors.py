"""SciPy's SuperLU, for a matrix that no band suits."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy
from numpy.linalg import LinAlgError
from numpy.typing import NDArray

from hallband._solver.reordered import Reordered

# Where the rest of a row is more than twice its diagonal, exchanges would ruin a symmetric order.
_LEAST_DOMINANCE = -1
_IN_ORDER = {
    "permc_spec": "NATURAL",
    "panel_size": 4,
    "relax": 1,
    "options": {"SymmetricMode": True},
}


class SparseFactors:
    """SuperLU's own cannot be pickled, so these are computed again when they are loaded.

    A diagonal entry is the pivot if it is `threshold` times the largest. Unless the matrix
    `is_ordered` already, SuperLU orders its columns to suit any row exchanges.
    """

    def __init__(
        self, matrix: scipy.sparse.csc_array, kind: str, threshold: float, is_ordered: bool
    ) -> None:
        self._arguments = matrix, kind, threshold, is_ordered
        self.kind, self.dtype = kind, matrix.dtype
        try:
            keywords = _IN_ORDER if is_ordered else {}
            self._lu = scipy.sparse.linalg.splu(matrix, diag_pivot_thresh=threshold, **keywords)
        except RuntimeError as error:
            if "alloc" in str(error).lower():
                raise MemoryError("the sparse factors do not fit in memory") from error
            raise LinAlgError("the matrix is singular") from None

    def __reduce__(self) -> tuple[Any, ...]:
        return SparseFactors, self._arguments

    def substitute(self, sides: NDArray[Any], transposed: bool) -> NDArray[Any]:
        return np.asarray(self._lu.solve(sides, "T" if transposed else "N"))

    def diagonal(self) -> NDArray[Any]:
        pivots = self._lu.U.diagonal()[self._lu.perm_c]
        return np.asarray(pivots.real if self.kind == "cholesky" else pivots)

    def exchanges(self) -> int:
        """A cycle of a permutation takes one fewer than its length."""
        n = self._lu.shape[0]
        moves = scipy.sparse.coo_array((np.ones(n), (self._lu.perm_r, self._lu.perm_c)), (n, n))
        return int(n - scipy.sparse.csgraph.connected_components(moves)[0])

    def has_positive_pivots(self) -> bool:
        is_on_diagonal = np.array_equal(self._lu.perm_r, self._lu.perm_c)
        return is_on_diagonal and bool((self.diagonal() > 0).all())


def sparse_cholesky(matrix: Reordered) -> SparseFactors | None:
    """None unless the matrix is positive definite."""
    try:
        factors = SparseFactors(matrix.csr().tocsc(), "cholesky", 0, is_ordered=True)
    except LinAlgError:
        return None
    return factors if matrix.survey.is_dominant or factors.has_positive_pivots() else None


def has_weak_diagonal(matrix: Reordered) -> bool:
    return matrix.survey.dominance < _LEAST_DOMINANCE


def _structural_rank(matrix: scipy.sparse.csr_array) -> int:
    """As a maximum flow, because SciPy's `structural_rank` can run for ever."""
    n, (rows, columns) = matrix.shape[0], matrix.nonzero()
    source, sink, each = 2 * n, 2 * n + 1, np.arange(n)
    tails = np.concatenate([np.full(n, source), rows, n + each]).astype(np.int32)
    heads = np.concatenate([each, n + columns, np.full(n, sink)]).astype(np.int32)
    network = scipy.sparse.csr_array((np.ones_like(tails), (tails, heads)), (sink + 1, sink + 1))
    return int(scipy.sparse.csgraph.maximum_flow(network, source, sink).flow_value)


def sparse_lu(matrix: Reordered, threshold: float, is_ordered: bool) -> SparseFactors:
    rows = matrix.csr()
    # SuperLU can crash, or return a number, when a column has no candidate for its pivot.
    has_zero_diagonal = matrix.survey.dominance == -np.inf
    if has_zero_diagonal and _structural_rank(rows) < rows.shape[0]:
        raise LinAlgError("the matrix is singular")
    return SparseFactors(rows.tocsc(), "lu", threshold, is_ordered)
