"""The inverse of a factored matrix, as SciPy's iterative solvers take it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy


class InverseOperator(scipy.sparse.linalg.LinearOperator):  # type: ignore[misc]
    """`solve(b, trans)` applies the inverse, and `align(b, trans)` puts a labelled `b` in order.

    SciPy turns each argument into an array, so the public methods must align it before that.
    """

    def __init__(
        self,
        shape: tuple[int, int],
        dtype: np.dtype[Any],
        solve: Callable[[Any, Any], Any],
        align: Callable[[Any, str], Any],
        trans: tuple[str, str] = ("N", "H"),
    ) -> None:
        super().__init__(dtype, shape)
        self._solve, self._align, self._trans = solve, align, trans

    def _matmat(self, b: Any) -> Any:
        return self._solve(b, self._trans[0])

    _matvec = _matmat

    def _adjoint(self) -> InverseOperator:
        trans = self._trans[1], self._trans[0]
        return InverseOperator(self.shape, self.dtype, self._solve, self._align, trans)

    def dot(self, x: Any) -> Any:
        return super().dot(self._align(x, self._trans[0]))

    def matvec(self, x: Any) -> Any:
        return super().matvec(self._align(x, self._trans[0]))

    def matmat(self, X: Any) -> Any:
        return super().matmat(self._align(X, self._trans[0]))

    def rmatvec(self, x: Any) -> Any:
        return self.H.matvec(x)

    def rmatmat(self, X: Any) -> Any:
        return self.H.matmat(X)
