"""Factors, with the ordering, the scales and the refinement that make them solve the user's system.

These classes and those of the factors are pickled, so their names and fields are a stored format.
"""

from __future__ import annotations

import warnings
from typing import Any, NamedTuple, Protocol

import numpy as np
import scipy
from numpy.typing import NDArray

from hallband import _core

_MOST_REFINEMENTS = 10


class Factored(Protocol):
    """Factors of a reordered matrix, however they are kept."""

    @property
    def kind(self) -> str: ...

    @property
    def dtype(self) -> np.dtype[Any]: ...

    def substitute(self, sides: NDArray[Any], transposed: bool) -> NDArray[Any]:
        """`sides` has two axes, C order, the factors' dtype and some entries. It is used up."""

    def diagonal(self) -> NDArray[Any]:
        """The pivot of each column."""

    def exchanges(self) -> int:
        """Its parity is that of the row exchanges."""


class Slogdet(NamedTuple):
    sign: Any
    logabsdet: Any


class Solver(NamedTuple):
    factors: Factored
    method: str
    perm: NDArray[np.intp]
    inverse: NDArray[np.intp]
    scales: tuple[NDArray[np.float64], NDArray[np.float64]] | None = None
    """By which the rows and the columns were multiplied before they were factored."""
    matrix: tuple[NDArray[Any], ...] | None = None
    """Starts, columns and values. Kept where the factors alone may not be accurate."""

    def solve(self, b: NDArray[Any], trans: str) -> NDArray[Any]:
        dtype = self.factors.dtype
        if b.dtype.kind == "c" and dtype.kind != "c":
            return np.asarray(self.solve(b.real, trans) + 1j * self.solve(b.imag, trans))
        if trans == "H" and dtype.kind == "c":
            return np.asarray(self.solve(b.conj(), "T").conj())
        if b.size == 0:
            return b.astype(dtype)
        sides = b.take(self.perm, 0).astype(dtype, "C", copy=False).reshape(len(b), -1)
        x = (self._substitute if self.matrix is None else self._refined)(sides, trans != "N")
        return x.take(self.inverse, 0).reshape(b.shape)

    def _substitute(self, sides: NDArray[Any], transposed: bool) -> NDArray[Any]:
        if self.scales is None:
            return self.factors.substitute(sides, transposed)
        before, after = self.scales[::-1] if transposed else self.scales
        sides *= before[:, None]
        x = self.factors.substitute(sides, transposed)
        x *= after[:, None]
        return x

    def _refined(self, b: NDArray[Any], transposed: bool) -> NDArray[Any]:
        assert self.matrix is not None
        x = np.ascontiguousarray(self._substitute(b.copy(), transposed))
        precision, best, least = float(np.finfo(x.dtype).eps), x, np.inf
        for _ in range(_MOST_REFINEMENTS):
            residual = b.copy()
            error = _core.subtract_product(self.matrix, x, residual, b.shape[1], transposed)
            is_stuck = least / 2 < error < precision**0.5
            if error < least:
                best, least = x, error
            if is_stuck or not error > 2 * precision:
                break
            x = np.add(x, self._substitute(residual, transposed), order="C")
        if not least < precision**0.5 and not self._has_small_residual(b, best, transposed):
            message = "the solution does not satisfy the system, and may be far from the true one"
            warnings.warn(message, scipy.linalg.LinAlgWarning, stacklevel=2)
        return best

    def _has_small_residual(self, b: NDArray[Any], x: NDArray[Any], transposed: bool) -> bool:
        assert self.matrix is not None
        residual = b.copy()
        _core.subtract_product(self.matrix, x, residual, b.shape[1], transposed)
        return bool(np.abs(residual).max() <= np.finfo(x.dtype).eps ** 0.5 * np.abs(b).max())

    def slogdet(self) -> Slogdet:
        dtype, pivots = self.factors.dtype, self.factors.diagonal()[: len(self.perm)]
        pivots = pivots.astype(np.promote_types(pivots.dtype, np.float64))
        sizes = np.abs(pivots)
        sign = (pivots / sizes).prod() * (-1) ** self.factors.exchanges()
        logarithm = np.log(sizes).sum() - sum(np.log(each).sum() for each in self.scales or ())
        return Slogdet(dtype.type(sign / abs(sign)), np.finfo(dtype).dtype.type(logarithm))
