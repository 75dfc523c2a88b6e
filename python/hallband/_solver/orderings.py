"""The ordering of a factorization: the user's, one from `minimize`, or the solver's quick one."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from hallband import _arguments, _core
from hallband._input.sparse import significant, to_canonical
from hallband._results import Ordering, OrderingLike, Stats, labels_in_order
from hallband._search.minimize import minimize
from hallband._solver.arrays import Indices
from hallband._solver.settings import Settings
from hallband._types import Border, Effort, MatrixLike


class Request(NamedTuple):
    """The keywords of `factorize` that decide the ordering, as the user gave them."""

    ordering: OrderingLike | None = None
    pattern: MatrixLike | None = None
    border: Border = "auto"
    effort: Effort | None = None
    time_limit: float | None = None
    seed: int = 0


def searched(
    source: Any, room: Indices | None, request: Request, settings: Settings
) -> Ordering | None:
    """Returns an ordering from `minimize`, or None if no search is asked for."""
    if request.effort is None and request.time_limit is None:
        _arguments.seed(request.seed)
        return None
    tol, keep_zeros = settings.tol, settings.keep_zeros
    if room is not None:
        source = _joined(to_canonical(source, keep_zeros), room, settings)
        tol, keep_zeros = 0, False
    return minimize(
        source,
        effort=request.effort,
        time_limit=request.time_limit,
        border=request.border,
        seed=request.seed,
        threads=settings.threads,
        tol=tol,
        keep_zeros=keep_zeros,
    )


def _joined(matrix: scipy.sparse.csr_array, room: Indices, settings: Settings) -> Any:
    """Returns a boolean matrix of the entries that count in `matrix`, and all those of `room`."""
    if len(room[0]) != len(matrix.indptr):
        raise ValueError(f"pattern must have {matrix.shape[0]} rows, not {len(room[0]) - 1}")
    counts = significant(matrix.data, settings.tol) | settings.keep_zeros
    own = scipy.sparse.csr_array((counts, matrix.indices, matrix.indptr), matrix.shape)
    return own + scipy.sparse.csr_array((np.ones(len(room[1]), bool), room[1], room[0]), own.shape)


def given_order(
    ordering: OrderingLike | None, border: Border, n: int
) -> tuple[NDArray[np.int64] | None, int | None]:
    """The permutation and the size of the border. The solver chooses whichever is None."""
    count = _arguments.border(border, n)
    if ordering is None:
        return None, count
    if isinstance(ordering, Ordering):
        if count not in (None, ordering.border):
            raise ValueError(
                f"border is {border}, but the ordering has a border of {ordering.border}"
            )
        count = _arguments.integer("the ordering's border", ordering.border, 0, len(ordering.perm))
    _arguments.inverse_of("ordering", ordering, n)
    return _arguments.ordering("ordering", ordering), count


def unproved(solver: _core.Solver, labels: list[Any] | None) -> Ordering:
    """The solver's order as an `Ordering`, with no more than the obvious lower bound."""
    (order, border, extent), (columns, starts) = solver.order(), solver.pattern()
    perm, width = order.astype(np.intp), max(extent)
    rows = np.repeat(np.arange(solver.n), np.diff(starts))
    bounds = width, min(width, 1), width <= 1, int(np.abs(rows - columns).max(initial=0))
    reason = "a single edge rules out bandwidth 0" if width else "there are no edges"
    inverse, names = _arguments.inverse_of("perm", perm, solver.n), labels_in_order(labels, perm)
    return Ordering(perm, inverse, *bounds, Stats(0, 0), [], names, reason, border)
