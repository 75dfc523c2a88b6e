"""Reorder, factor and solve, in the user's own numbering."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from hallband import _arguments, _core
from hallband._input.matrix import MatrixLike, labelled
from hallband._results import Inertia, Ordering, OrderingLike, Slogdet, renumbered
from hallband._solver import arrays, condition, orderings, stored
from hallband._solver.labels import Axes, require_one_order, with_axes
from hallband._solver.settings import Settings, checked_settings
from hallband._solver.warning import warned

_NOT_DEFINITE = (
    "the matrix is not Hermitian and positive definite; if one triangle is meant, pass it alone "
    "with assume_a='pos'"
)


class Factorization:
    """A matrix in factored form. Made by `factorize`."""

    def __init__(self, solver: _core.Solver, settings: Settings, axes: Axes | None) -> None:
        self._solver, self._settings, self._axes = solver, settings, axes

    def __getstate__(self) -> dict[str, Any]:
        return stored.state_of(self._solver, self._settings, self.ordering, self.band, self._axes)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._solver, self._settings, self.ordering, self.band, self._axes = stored.opened(state)

    @cached_property
    def ordering(self) -> Ordering:
        """The `Ordering` that gives rows and columns a narrow band, whichever method is in use."""
        return orderings.unproved(self._solver, self._axes and self._axes.labels)

    @cached_property
    def band(self) -> tuple[int, int]:
        """The numbers of diagonals below and above the main one, outside the border.

        They are those under `ordering`, unless the factors order the rows by themselves.
        """
        return self._solver.extent_with_own_rows or self._solver.order()[2]

    @property
    def kind(self) -> str:
        """Either "cholesky", for a Hermitian positive definite matrix, or "lu"."""
        return "cholesky" if self._solver.is_definite else "lu"

    @property
    def method(self) -> str:
        """Either "band" or "sparse"."""
        return self._solver.method

    @property
    def border(self) -> int:
        """How many rows at the end of the ordering stand outside the band."""
        return 0 if self._solver.extent_with_own_rows else self._solver.order()[1]

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of the matrix."""
        return self._solver.n, self._solver.n

    @property
    def dtype(self) -> np.dtype[Any]:
        """The number type of the factors, in which solutions are computed."""
        return self._solver.dtype

    @property
    def nnz(self) -> int:
        """How many entries the factors store."""
        return self._solver.stored()

    def refactor(self, A: MatrixLike, *, shift: ArrayLike | None = None) -> Factorization:
        """Factor another matrix of the same size, and return this object.

        It reuses the analysis. If an entry falls outside that, the union of the patterns is
        analysed, so a loop soon settles. After an error the previous matrix remains in use.

        Args:
            A: A matrix of the same size. Its type and its format may differ.
            shift: A number, or one for each row, to add to the diagonal.

        Raises:
            LinAlgError: The matrix is singular, or not definite under `assume_a="pos"`.
        """
        solver, n = self._solver, self._solver.n
        axes = self._axes
        source, axes = with_axes(A) if axes is None else (axes.arrange_matrix("A", A), axes)
        if axes is not None:
            shift = axes.arrange_rows("shift", shift)

        def refactored(matrix: arrays.Compressed) -> tuple[_core.Solver, str | None] | None:
            indices, values = matrix
            if arrays.rows_of(indices) != n:
                raise ValueError(f"the matrix must have {n} rows, not {arrays.rows_of(indices)}")
            if shift is None:
                return solver.refactor(matrix, None, self._settings)
            values, diagonal = arrays.with_shift(values, shift, [(), (n,)])
            return solver.refactor((indices, values), diagonal.ravel(), self._settings)

        self._solver = warned(*arrays.with_compressed(source, False, refactored))
        self._axes = axes
        vars(self).pop("band", None)
        if self._solver.band_changes != solver.band_changes:
            vars(self).pop("ordering", None)
        return self

    def solve(self, b: ArrayLike, trans: str = "N") -> Any:
        """`x` with `A @ x = b`, for a vector or for one right-hand side in each column.

        It is computed in the precision of the matrix. With `trans="T"` or `"H"` the matrix is the
        transpose or the conjugate transpose. A `LinAlgWarning` says that no method could make `x`
        satisfy the system.
        """
        trans = _arguments.choice("trans", trans, ["N", "T", "H"])
        return _solve(self._solver, b, trans, self._axes)

    def half_solve(self, b: ArrayLike, trans: str = "N") -> Any:
        """`C⁻¹ b`, or `C⁻ᴴ b` with `trans="H"`, for one fixed `C` with `A = C Cᴴ`.

        With standard normal `z`, `half_solve(z, "H")` has the covariance `A⁻¹`. `"T"` gives
        `C⁻ᵀ b`. `C` is triangular only in the order of the factors, which a `refactor` may change.

        Raises:
            LinAlgError: The matrix is not positive definite.
        """
        trans = _arguments.choice("trans", trans, ["N", "T", "H"])
        return _solve(self._cholesky("half_solve"), b, trans, self._axes, is_half=True)

    def inverse_diagonal(self) -> Any:
        """The diagonal of `A⁻¹`, in the matrix's type: the variances, if `A` is a precision matrix.

        Raises:
            LinAlgError: The matrix is not positive definite.
            MemoryError: A second set of factors would not fit in memory.
        """
        diagonal = warned(*self._cholesky("inverse_diagonal").selected_inverse(False))
        return diagonal if self._axes is None else self._axes.name_unknowns(diagonal, None)

    def selected_inverse(self) -> scipy.sparse.csr_array:
        """`A⁻¹` on the diagonal and wherever `A`, an earlier matrix or `pattern` has an entry.

        So `(selected_inverse() * B.T).sum()` is the trace of `A⁻¹ B` for any `B` within those
        places, as in the gradient of a log-determinant. It raises as `inverse_diagonal` does.
        """
        require_one_order(self._axes)
        solver = self._cholesky("selected_inverse")
        indices, indptr = (each.view(np.int32) for each in solver.pattern())
        values = warned(*solver.selected_inverse(True))
        return scipy.sparse.csr_array((values, indices, indptr), self.shape)

    def inverse_operator(self) -> scipy.sparse.linalg.LinearOperator:
        """`A⁻¹` as a `LinearOperator` with its adjoint: `M=` of `cg`, or `OPinv=` of `eigsh`.

        It follows this object through every later `refactor`.
        """
        require_one_order(self._axes)
        # Its base class would load all of SciPy's sparse linear algebra at every start.
        from hallband._solver.operator import InverseOperator

        return InverseOperator(self.shape, self.dtype, self.solve, self._aligned)

    def _aligned(self, b: Any, trans: str) -> Any:
        return b if self._axes is None else self._axes.arrange_rows("b", b, trans != "N")

    def _cholesky(self, name: str) -> _core.Solver:
        solver = self._solver
        if not solver.has_halves:
            cause = "assume_a is 'gen'" if self._settings.assume_a == "gen" else _NOT_DEFINITE
            raise np.linalg.LinAlgError(f"{name} needs Cholesky factors, but {cause}")
        return solver

    def slogdet(self) -> Slogdet:
        """The sign of the determinant and the logarithm of its absolute value, as in NumPy."""
        solver = self._solver
        dtype = solver.dtype
        (real, imaginary), logarithm = warned(*solver.slogdet())
        sign = complex(real, imaginary) if dtype.kind == "c" else real
        return Slogdet(dtype.type(sign), np.finfo(dtype).dtype.type(logarithm))

    def inertia(self) -> Inertia:
        """How many eigenvalues of a Hermitian matrix are positive, and how many are negative.

        The counts are confirmed against the matrix, also with `check=False`.

        Raises:
            LinAlgError: The matrix is not Hermitian, or an eigenvalue is too near zero to tell.
        """
        solver = self._solver
        negative = solver.negative_eigenvalues()
        return Inertia(solver.n - negative, negative)

    def rcond(self) -> float:
        """An estimate of `1 / (‖A‖ ‖A⁻¹‖)` in the 1-norm, as LAPACK gives, from a few solves."""
        return condition.reciprocal(self._solver)

    def __repr__(self) -> str:
        band = f"band={self.band}, border={self.border}, " if self.method == "band" else ""
        return (
            f"Factorization(kind={self.kind!r}, n={self._solver.n}, {band}method={self.method!r})"
        )


def factorize(
    A: MatrixLike,
    ordering: OrderingLike | None = None,
    *,
    assume_a: str | None = None,
    pattern: MatrixLike | None = None,
    check: bool = True,
    method: str = "auto",
    border: int | str = "auto",
    effort: str | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    memory_limit: int | None = None,
    tol: float = 0,
    keep_zeros: bool = False,
) -> Factorization:
    """Reorder `A` and factor it: by Cholesky if Hermitian positive definite, else by LU.

    Each solution is checked and refined against `A`. If it fails, a safer method takes over, and if
    none is left there is a `LinAlgWarning`.

    Args:
        A: A square matrix, real or complex, in single or double precision.
        ordering: A permutation or a result of `minimize`. By default a quick one is made.
        assume_a: As in `scipy.linalg.solve`. Under "pos", "sym" and "her", a matrix that stores one
            triangle is mirrored, and one whose triangles disagree is refused. Under "pos" it must
            be positive definite, in every `refactor` too. "gen" always takes LU. A nonzero outside
            an assumed triangle or set of diagonals is refused.
        pattern: A matrix whose stored entries later values may fill. It only saves `refactor` the
            time of a new analysis.
        check: False gives solutions as LAPACK would, with no test of the condition and no warning.
            Only factors whose pivots do not make them stable are refined.
        method: "band", "sparse", or "auto" for the one expected to be faster.
        border: As in `minimize`. If `ordering` is an `Ordering`, its own border is used. If it is a
            permutation, this many rows at its end are the border, by default none.
        effort, time_limit, seed: If `effort` or `time_limit` is given, `minimize` finds the
            ordering with these arguments.
        threads: How many threads may work; by default one per core.
        memory_limit: Bytes that the factors may take; by default what the system has available.
        tol: Off-diagonal entries with `|value| <= tol` are left out of the system that is solved.
        keep_zeros: Make room for every stored entry, for the sake of `refactor`.

    Raises:
        LinAlgError: The matrix is singular. One that is nearly so gives a `LinAlgWarning`.
        MemoryError: The factors would not fit in memory.
    """
    settings = checked_settings(method, assume_a, tol, keep_zeros, memory_limit, check, threads)
    source, axes = with_axes(A)
    labels = None if axes is None else axes.labels
    ordering = renumbered("ordering", ordering, labels)
    request = orderings.Request(ordering, pattern, border, effort, time_limit, seed)
    solver, found = _factor(source, axes, request, settings, None)
    factors = Factorization(solver, settings, axes)
    if found is not None:
        factors.ordering = found if found is ordering else orderings.with_labels(found, labels)
    return factors


def solve(
    A: MatrixLike,
    b: ArrayLike,
    ordering: OrderingLike | None = None,
    *,
    assume_a: str | None = None,
    pattern: MatrixLike | None = None,
    check: bool = True,
    method: str = "auto",
    border: int | str = "auto",
    effort: str | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    memory_limit: int | None = None,
    tol: float = 0,
    keep_zeros: bool = False,
) -> Any:
    """`x` with `A @ x = b`, in the higher precision of the two.

    It takes the keywords of `factorize`, but analyses the matrix only as far as is worth it for a
    single solve.
    """
    settings = checked_settings(
        method, assume_a, tol, keep_zeros, memory_limit, check, threads, True
    )
    source, axes = with_axes(A)
    given = arrays.numbers(b, "b")
    ordering = renumbered("ordering", ordering, axes and axes.labels)
    request = orderings.Request(ordering, pattern, border, effort, time_limit, seed)
    solver, _ = _factor(source, axes, request, settings, given)
    return _solve(solver, given if axes is None else b, "N", axes)


def _factor(
    source: Any,
    axes: Axes | None,
    request: orderings.Request,
    settings: Settings,
    b: NDArray[Any] | None,
) -> tuple[_core.Solver, Ordering | None]:
    """Factors the matrix, in the precision of `b` if that is higher than its own.

    Also returns the `Ordering` that the user gave or that `minimize` found, if there is one.
    """
    room = None
    if request.pattern is not None:
        pattern = request.pattern
        pattern = pattern if axes is None else axes.arrange_matrix("pattern", pattern)
        room = arrays.canonical_arrays(labelled(pattern, "edges")[0], True)[0]

    def factored(matrix: arrays.Compressed) -> Any:
        indices, values = matrix
        n = arrays.rows_of(indices)
        if room is not None and len(room[0]) != n + 1:
            raise ValueError(f"pattern must have {n} rows, not {len(room[0]) - 1}")
        if b is not None:
            arrays.right_hand_sides(b, n)
            values = values.astype(np.promote_types(values.dtype, b.real.dtype), copy=False)
        perm, border = orderings.given_order(found or request.ordering, request.border, n)
        return _core.Solver.factor((indices, values), room, (perm, border), settings)

    found = orderings.searched(source, room, request, settings)
    return warned(*arrays.with_compressed(source, settings.keep_zeros, factored)), found


def _solve(
    solver: _core.Solver, b: ArrayLike, trans: str, axes: Axes | None, is_half: bool = False
) -> Any:
    sides = b if axes is None else axes.arrange_rows("b", b, trans != "N")
    sides, dtype = arrays.right_hand_sides(sides, solver.n), solver.dtype
    # The core solves with the transpose of the matrix, but with the conjugate transpose of a
    # Cholesky factor. The remaining case of each, `conjugated`, is done by conjugating b and x.
    call, conjugated = (solver.half_solve, "T") if is_half else (solver.solve, "H")

    def solved(given: NDArray[Any]) -> Any:
        return warned(*call(given, trans != "N"))

    if sides.dtype.kind == "c" and dtype.kind != "c":
        # The real and the imaginary parts are two real right-hand sides.
        x = arrays.through(solved, sides[..., None].view(sides.real.dtype), dtype)
        x = x.view(np.promote_types(dtype, np.complex64))[..., 0]
    elif trans == conjugated and dtype.kind == "c":
        x = arrays.through(solved, sides.conj(), dtype).conj()
    else:
        x = solved(sides) if sides.dtype == dtype else arrays.through(solved, sides, dtype)
    return x if axes is None else axes.name_unknowns(x, b)
