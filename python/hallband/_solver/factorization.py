"""Reorder, factor and solve, in the user's own numbering."""

from __future__ import annotations

from functools import cached_property
from typing import Any, Literal

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from hallband import _arguments, _core
from hallband._input.matrix import labelled
from hallband._results import Inertia, Ordering, OrderingLike, Slogdet, labels_in_order, renumbered
from hallband._solver import arrays, condition, orderings, stored
from hallband._solver.labels import Axes, require_one_order, with_axes
from hallband._solver.settings import Settings, checked_settings
from hallband._solver.warning import warned
from hallband._types import (
    Assumption,
    Border,
    Effort,
    MatrixLike,
    Solution,
    SolverMethod,
    Transpose,
)

_NOT_DEFINITE = (
    "the matrix is not Hermitian and positive definite; if one triangle is meant, pass it alone "
    "with assume_a='pos'"
)


class Factorization:
    """A matrix in factored form, as `factorize` returns it.

    All vectors and matrices are in the user's own numbering. Threads may share this object. A
    pickle holds the matrix and its ordering, and is factored again when it is opened.

    Examples
    --------
    >>> hb.factorize([[2, 1], [1, 2]], method="band")
    Factorization(kind='cholesky', n=2, band=(1, 1), border=0, method='band')
    """

    def __init__(self, solver: _core.Solver, settings: Settings, axes: Axes | None) -> None:
        self._solver, self._settings, self._axes = solver, settings, axes

    def __getstate__(self) -> dict[str, Any]:
        return stored.state_of(self._solver, self._settings, self.ordering, self.band, self._axes)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._solver, self._settings, self.ordering, self.band, self._axes = stored.opened(state)

    @cached_property
    def ordering(self) -> Ordering:
        """The `Ordering` that gives rows and columns a narrow band, whichever method is in use.

        Examples
        --------
        >>> hb.factorize([[2, 1], [1, 2]]).ordering.bandwidth
        1
        """
        return orderings.unproved(self._solver, self._axes and self._axes.labels)

    @cached_property
    def band(self) -> tuple[int, int]:
        """The numbers of diagonals below and above the main one, outside the border.

        They are those under `ordering`, unless the factors give the rows an order of their own.

        Examples
        --------
        >>> hb.factorize([[2, 1], [0, 2]], ordering=[0, 1]).band
        (0, 1)
        """
        return self._solver.extent_with_own_rows or self._solver.order()[2]

    @property
    def kind(self) -> Literal["cholesky", "lu"]:
        """Either "cholesky", for a Hermitian positive definite matrix, or "lu".

        Examples
        --------
        >>> hb.factorize([[2, 1], [0, 2]]).kind
        'lu'
        """
        return "cholesky" if self._solver.is_definite else "lu"

    @property
    def method(self) -> Literal["band", "sparse"]:
        """Either "band" or "sparse". A refactorization or a fallback may change it.

        Examples
        --------
        >>> hb.factorize([[2, 1], [1, 2]], method="sparse").method
        'sparse'
        """
        return self._solver.method

    @property
    def border(self) -> int:
        """How many rows at the end of the ordering stand outside the band.

        Examples
        --------
        >>> hb.factorize([[2, 1], [1, 2]], border=1).border
        1
        """
        return 0 if self._solver.extent_with_own_rows else self._solver.order()[1]

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of the matrix.

        Examples
        --------
        >>> hb.factorize(np.eye(3)).shape
        (3, 3)
        """
        return self._solver.n, self._solver.n

    @property
    def dtype(self) -> np.dtype[Any]:
        """The number type in which solutions are computed.

        Examples
        --------
        >>> hb.factorize(np.eye(3, dtype=int)).dtype
        dtype('float64')
        """
        return self._solver.dtype

    @property
    def nnz(self) -> int:
        """How many entries the factors store, including any zeros that pad them.

        Examples
        --------
        >>> hb.factorize(np.eye(3)).nnz >= 3
        True
        """
        return self._solver.stored()

    def refactor(self, A: MatrixLike, *, shift: ArrayLike | None = None) -> Factorization:
        """Factor ``A + diag(shift)`` in place of the present matrix, reusing the analysis.

        If an entry falls outside that analysis, the union of the patterns is analysed, so a loop
        soon settles. An ordering that the user gave, or that came from a pickle, is kept.

        Parameters
        ----------
        A : matrix, graph or path
            A matrix of the same size. Its pattern, its type and its format may differ.
        shift : number or array_like of shape (n,), optional
            What to add to the diagonal. The sum has the precision of `A`.

        Returns
        -------
        Factorization
            This object. After an error, which is as in `factorize`, it keeps the old matrix.

        Examples
        --------
        >>> print(hb.factorize(np.eye(2)).refactor(np.eye(2), shift=1).solve([2, 4]))
        [1. 2.]
        """
        solver, n, axes = self._solver, self._solver.n, self._axes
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

    def solve(self, b: ArrayLike, trans: Transpose = "N") -> Solution:
        """Solve ``A @ x = b`` in the precision of the matrix.

        Parameters
        ----------
        b : array_like of shape (n,) or (n, m)
            A right-hand side, or one in each column. A pandas object is aligned with any labels.
        trans : {"N", "T", "H"}, default "N"
            "T" solves with the transpose, and "H" with the conjugate transpose.

        Returns
        -------
        ndarray
            The solution. It is a pandas object if `A` was a DataFrame whose columns are in another
            order than its rows. A LinAlgWarning says that it may be inaccurate.

        Examples
        --------
        >>> print(hb.factorize([[2, 1], [0, 2]]).solve([2, 5], trans="T"))
        [1. 2.]
        """
        return _solve(self._solver, b, trans, self._axes)

    def half_solve(self, b: ArrayLike, trans: Transpose = "N") -> Solution:
        """Apply ``C⁻¹`` for one fixed `C` with ``A = C Cᴴ``, where `A` is positive definite.

        `C` is triangular only in the order of the factors, which `refactor` may change. Any other
        matrix, and ``assume_a="gen"``, raises LinAlgError.

        Parameters
        ----------
        b, trans
            As in `Factorization.solve`, with `C` in place of `A`.

        Returns
        -------
        ndarray
            For standard normal `b` and ``trans="H"``, this is a sample with covariance ``A⁻¹``.

        Examples
        --------
        >>> print(hb.factorize([[4.0]]).half_solve([1], "H"))
        [0.5]
        """
        return _solve(self._cholesky("half_solve"), b, trans, self._axes, is_half=True)

    def inverse_diagonal(self) -> Solution:
        """Compute the diagonal of ``A⁻¹``, which needs memory for a second set of factors.

        Returns
        -------
        ndarray
            The variances, if `A` is a precision matrix. `A` must be as in `half_solve`.

        Examples
        --------
        >>> print(hb.factorize([[2, 1], [1, 1]]).inverse_diagonal())
        [1. 2.]
        """
        diagonal = warned(*self._cholesky("inverse_diagonal").selected_inverse(False))
        return diagonal if self._axes is None else self._axes.name_unknowns(diagonal, None)

    def selected_inverse(self) -> scipy.sparse.csr_array:
        """Compute ``A⁻¹`` on the diagonal and the entries of `A`, earlier matrices and `pattern`.

        Returns
        -------
        scipy.sparse.csr_array
            For any `B` within those places, ``(selected_inverse() * B.T).sum()`` is the trace of
            ``A⁻¹ B``, as in the gradient of a log-determinant. `A` must be as in `half_solve`.

        Examples
        --------
        >>> hb.factorize([[2, 1], [1, 1]]).selected_inverse().toarray().round(9).tolist()
        [[1.0, -1.0], [-1.0, 2.0]]
        """
        require_one_order(self._axes)
        solver = self._cholesky("selected_inverse")
        indices, indptr = (each.view(np.int32) for each in solver.pattern())
        values = warned(*solver.selected_inverse(True))
        return scipy.sparse.csr_array((values, indices, indptr), self.shape)

    def inverse_operator(self) -> scipy.sparse.linalg.LinearOperator:
        """Wrap ``A⁻¹`` for SciPy's iterative methods, as `M` of ``cg`` or `OPinv` of ``eigsh``.

        Returns
        -------
        scipy.sparse.linalg.LinearOperator
            It has an adjoint, and follows this object through every later `refactor`.

        Examples
        --------
        >>> print(hb.factorize(2 * np.eye(2)).inverse_operator() @ np.ones(2))
        [0.5 0.5]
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
        """Compute the determinant as ``sign * exp(logabsdet)``, as NumPy's function does.

        Returns
        -------
        sign, logabsdet : number
            The fields of a named tuple.

        Examples
        --------
        >>> print(np.round(hb.factorize([[0, 2], [1, 0]]).slogdet(), 3))
        [-1.     0.693]
        """
        solver = self._solver
        dtype = solver.dtype
        (real, imaginary), logarithm = warned(*solver.slogdet())
        sign = complex(real, imaginary) if dtype.kind == "c" else real
        return Slogdet(dtype.type(sign), np.finfo(dtype).dtype.type(logarithm))

    def inertia(self) -> Inertia:
        """Count the positive and the negative eigenvalues of a Hermitian matrix.

        Returns
        -------
        positive, negative : int
            The fields of a named tuple. They are confirmed against `A`, even with ``check=False``.

        Raises
        ------
        LinAlgError
            If the matrix is not Hermitian, or an eigenvalue is too near zero to tell its sign.

        Examples
        --------
        >>> hb.factorize([[1, 2], [2, 1]]).inertia()
        Inertia(positive=1, negative=1)
        """
        solver = self._solver
        negative = solver.negative_eigenvalues()
        return Inertia(solver.n - negative, negative)

    def rcond(self) -> float:
        """Estimate the reciprocal of the condition number from a few solves.

        Returns
        -------
        float
            An estimate of ``1 / (‖A‖ ‖A⁻¹‖)`` in the 1-norm, as LAPACK gives.

        Examples
        --------
        >>> hb.factorize(np.diag([1, 4])).rcond()
        0.25
        """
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
    assume_a: Assumption | None = None,
    pattern: MatrixLike | None = None,
    check: bool = True,
    method: SolverMethod = "auto",
    border: Border = "auto",
    effort: Effort | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    memory_limit: int | None = None,
    tol: float = 0,
    keep_zeros: bool = False,
) -> Factorization:
    """Reorder and factor a matrix, by Cholesky if it is positive definite and otherwise by LU.

    Each solution is checked and refined against `A`. If it fails, a safer method takes over, and if
    none is left there is a LinAlgWarning.

    Parameters
    ----------
    A : matrix, graph or path
        A square matrix, real or complex, in single or double precision. Integers count as double.
    ordering : permutation or result, optional
        The ordering for the band. By default a quick one is made.
    assume_a : str, optional
        Any value that ``scipy.linalg.solve`` takes. Under "pos", "sym" and "her", a matrix that
        stores one triangle is mirrored, and one whose triangles disagree is refused. So is one with
        a nonzero outside the stated shape, such as "tridiagonal". "gen" always takes LU.
    pattern : matrix, optional
        Its stored entries are those that later matrices may fill, which spares
        `Factorization.refactor` a new analysis.
    check : bool, default True
        False skips the test of the condition and the residuals, as LAPACK does. Factors with
        static or reused pivots are still refined.
    method : {"auto", "band", "sparse"}, default "auto"
        "auto" takes the factors that it expects to be faster.
    border : int or "auto", default "auto"
        As in `minimize`. An `Ordering` keeps its own border. Of a permutation, this many rows at
        the end are the border.
    effort, time_limit, seed, threads : optional
        As in `minimize`, which finds the ordering if one of the first two is given.
    memory_limit : int, optional
        The bytes that the factors may take, by default what the system has available.
    tol : float, default 0
        Off-diagonal entries with ``|value| <= tol`` are left out of the system. It is not a
        tolerance for convergence.
    keep_zeros : bool, default False
        Whether to make room for every stored entry, whatever its value.

    Returns
    -------
    Factorization
        The factors, which solve in the precision of `A`.

    Raises
    ------
    LinAlgError
        If the matrix is singular to working precision, or is not definite under "pos".
    MemoryError
        If the factors would not fit.

    Examples
    --------
    >>> print(hb.factorize([[2, 1], [1, 2]]).solve([4, 5]))
    [1. 2.]
    """
    settings = checked_settings(method, assume_a, tol, keep_zeros, memory_limit, check, threads)
    request = orderings.Request(ordering, pattern, border, effort, time_limit, seed)
    solver, axes, used = _factor(A, request, settings, None)
    factors = Factorization(solver, settings, axes)
    if isinstance(used, Ordering):
        factors.ordering = used
    return factors


def solve(
    A: MatrixLike,
    b: ArrayLike,
    ordering: OrderingLike | None = None,
    *,
    assume_a: Assumption | None = None,
    pattern: MatrixLike | None = None,
    check: bool = True,
    method: SolverMethod = "auto",
    border: Border = "auto",
    effort: Effort | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    memory_limit: int | None = None,
    tol: float = 0,
    keep_zeros: bool = False,
) -> Solution:
    """Solve ``A @ x = b`` as `factorize` would, with only as much analysis as one solve repays.

    Parameters
    ----------
    A, ordering, assume_a, pattern, check, method, border
        As in `factorize`, whose exceptions it raises too.
    b : array_like of shape (n,) or (n, m)
        A right-hand side, or one in each column.
    effort, time_limit, seed, threads, memory_limit, tol, keep_zeros : optional
        As in `factorize`.

    Returns
    -------
    ndarray
        The solution, as from `Factorization.solve`, but in the higher precision of `A` and `b`.

    Examples
    --------
    >>> print(hb.solve([[2, 1], [1, 2]], [4, 5]))
    [1. 2.]
    """
    settings = checked_settings(
        method, assume_a, tol, keep_zeros, memory_limit, check, threads, True
    )
    given = arrays.numbers(b, "b")
    request = orderings.Request(ordering, pattern, border, effort, time_limit, seed)
    solver, axes, _ = _factor(A, request, settings, given)
    return _solve(solver, given if axes is None else b, "N", axes)


def _factor(
    matrix: MatrixLike, request: orderings.Request, settings: Settings, b: NDArray[Any] | None
) -> tuple[_core.Solver, Axes | None, OrderingLike | None]:
    """Factors the matrix, in the precision of `b` if that is higher than its own.

    Also returns its labels, and the ordering that the user gave or that `minimize` found.
    """
    source, axes = with_axes(matrix)
    labels = None if axes is None else axes.labels
    ordering = renumbered("ordering", request.ordering, labels)
    room = None
    if request.pattern is not None:
        pattern = request.pattern
        pattern = pattern if axes is None else axes.arrange_matrix("pattern", pattern)
        room = arrays.canonical_arrays(labelled(pattern, "edges")[0], True)[0]

    def factored(compressed: arrays.Compressed) -> Any:
        indices, values = compressed
        n = arrays.rows_of(indices)
        if room is not None and len(room[0]) != n + 1:
            raise ValueError(f"pattern must have {n} rows, not {len(room[0]) - 1}")
        if b is not None:
            arrays.right_hand_sides(b, n)
            values = values.astype(np.promote_types(values.dtype, b.real.dtype), copy=False)
        perm, border = orderings.given_order(ordering, request.border, n)
        return _core.Solver.factor((indices, values), room, (perm, border), settings)

    if ordering is None and (ordering := orderings.searched(source, room, request, settings)):
        ordering.labels = labels_in_order(labels, ordering.perm)
    return warned(*arrays.with_compressed(source, settings.keep_zeros, factored)), axes, ordering


def _solve(
    solver: _core.Solver, b: ArrayLike, trans: str, axes: Axes | None, is_half: bool = False
) -> Any:
    _arguments.choice("trans", trans, ["N", "T", "H"])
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
