"""Chooses between a band and sparse factors, and between Cholesky and LU, and makes them."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallband import _core
from hallband._solver import costs, memory, pivoting
from hallband._solver.band_factors import band_cholesky, band_lu
from hallband._solver.condition import check_condition
from hallband._solver.factors import lapack_lu
from hallband._solver.reordered import Layout, Reordered, layout_of
from hallband._solver.solver import Factored, Solver
from hallband._solver.sparse_factors import has_weak_diagonal, sparse_cholesky, sparse_lu

METHODS = ["auto", "band", "sparse"]


class Settings(NamedTuple):
    method: str
    tol: float
    memory_limit: int | None


class Analysis:
    """All that depends only on the pattern and the ordering. `keep` says which entries count."""

    def __init__(
        self,
        structure: _core.Structure,
        keep: NDArray[np.bool_] | None,
        perm: NDArray[Any],
        border: int,
        settings: Settings,
    ) -> None:
        self.structure, self.keep, self._settings = structure, keep, settings
        self.layout = layout_of(structure, perm, border, keep)
        self._cholesky_methods: dict[str, str] = {}

    def factor(self, given: NDArray[Any]) -> Solver | None:
        """None if an entry that did not count has come to."""
        matrix = self.layout.filled(given, self._settings.tol)
        if matrix is None:
            return None
        return (matrix.survey.may_be_definite and self._cholesky(matrix, given)) or self._lu(
            matrix, given
        )

    def _cholesky(self, matrix: Reordered, given: NDArray[Any]) -> Solver | None:
        method = self._cholesky_methods.get(given.dtype.char)
        if method is None:
            method = self._method(matrix, costs.band_cholesky(matrix))
            self._cholesky_methods[given.dtype.char] = method
        factors: Factored | None
        if method == "band":
            factors = band_cholesky(matrix, self._settings.memory_limit)
        else:
            matrix = self._in_sparse_order(given)
            factors = sparse_cholesky(matrix)
        if factors is None:
            return None
        check_condition(matrix, factors, is_scaled=False)
        # Even a tiny asymmetry matters where it multiplies a huge unknown.
        return _solver(factors, method, matrix, None, not matrix.survey.is_exactly_hermitian)

    def _lu(self, matrix: Reordered, given: NDArray[Any]) -> Solver:
        limit, (own, lapack) = self._settings.memory_limit, costs.band_lus(matrix)
        uses_lapack = (
            not self.layout.border and lapack.time < own.time and memory.fits(lapack.size, limit)
        )
        method = self._method(matrix, lapack if uses_lapack else own)
        is_dominant = matrix.survey.is_dominant and not (uses_lapack and method == "band")
        scaled, scales = (matrix, None) if is_dominant else matrix.equilibrated()
        is_ordered = method == "sparse" and not has_weak_diagonal(scaled)
        if is_ordered:
            matrix = self._in_sparse_order(given)
            scaled, scales = (matrix, None) if scales is None else matrix.equilibrated()

        def factor(attempt: pivoting.Attempt) -> Factored:
            if method == "sparse":
                return sparse_lu(
                    attempt.matrix, attempt.threshold, is_ordered and attempt.threshold < 1
                )
            if uses_lapack:
                return lapack_lu(attempt.matrix, limit)
            return band_lu(attempt.matrix, attempt.threshold, limit)

        attempts = pivoting.attempts(matrix, scaled, scales, is_dominant, is_ordered)
        attempt, factors = pivoting.first_stable(attempts, factor)
        check_condition(attempt.matrix, factors, is_scaled=scales is not None)
        return _solver(factors, method, matrix, attempt.scales, not is_dominant)

    def _method(self, matrix: Reordered, band: costs.Cost) -> str:
        method, _, limit = self._settings
        if method == "band" or self.structure.n == 0:
            return "band"
        may_be_band = method == "auto" and memory.fits(band.size, limit)
        if may_be_band and band.time < costs.least_sparse(matrix):
            return "band"
        sparse = costs.sparse(matrix, *self._fill[1:])
        if memory.fits(sparse.size, limit):
            return "band" if may_be_band and band.time < sparse.time else "sparse"
        if may_be_band:
            return "band"
        advice = "; scipy.sparse.linalg.splu would need as much, so try an iterative method"
        raise memory.too_large("even sparse factors need about", sparse.size, limit, advice)

    @cached_property
    def _fill(self) -> tuple[NDArray[np.uint32], float, float]:
        return self.layout.pattern.fill()

    @cached_property
    def _sparse_layout(self) -> Layout:
        return layout_of(self.structure, self.layout.perm[self._fill[0]], 0, self.keep)

    def _in_sparse_order(self, given: NDArray[Any]) -> Reordered:
        matrix = self._sparse_layout.filled(given, self._settings.tol)
        if matrix is None:
            raise RuntimeError("the matrix changed while it was being factored")
        return matrix


def _solver(
    factors: Factored, method: str, matrix: Reordered, scales: Any, needs_refinement: bool
) -> Solver:
    layout = matrix.layout
    kept = (*layout.pattern.arrays(), matrix.values) if needs_refinement else None
    return Solver(factors, method, layout.perm, layout.inverse, scales, kept)
