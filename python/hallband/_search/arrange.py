"""Orderings for other objectives than a narrow band, and orderings with pinned ends."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from contextlib import closing, nullcontext
from time import perf_counter
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hallband import _arguments, _core
from hallband._input.matrix import labelled_graph
from hallband._results import (
    Arrangement,
    OrderingLike,
    Stats,
    labels_in_order,
    order_of,
    raise_with,
)
from hallband._search.measure import checked_objective
from hallband._search.minimize import EFFORTS
from hallband._search.progress import ProgressArgument, reporter_for
from hallband._types import Effort, MatrixLike, Objective

Rows: TypeAlias = int | Iterable[int] | None


def arrange(
    A: MatrixLike,
    objective: Objective,
    *,
    weighted: bool = False,
    first: Rows = None,
    last: Rows = None,
    initial: OrderingLike | None = None,
    effort: Effort | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: ProgressArgument = None,
    tol: float = 0,
    keep_zeros: bool = False,
) -> Arrangement:
    """Find an ordering with a small profile, sum of lengths or cut, or with pinned ends.

    Parameters
    ----------
    A : matrix, graph or path
        As in `minimize`.
    objective : {"profile", "linear", "quadratic", "cut", "bandwidth"}
        The value to make small, as `measure` defines it.
    first, last : int or iterable of int, optional
        The rows that take the first and the last positions, in any order among themselves. They
        are numbers counted from 0, even if the vertices have labels.
    effort : {"fast", "balanced", "exact"}, optional
        As in `minimize`, but "exact" proves nothing and needs a `time_limit`. It ends sooner on a
        small graph where it has long gained nothing.
    weighted, initial, time_limit, seed, threads, progress, tol, keep_zeros : optional
        As in `minimize`.

    Returns
    -------
    Arrangement
        It is never worse than `A` as numbered or `initial`, if those respect `first` and `last`.

    Raises
    ------
    Interrupted, MemoryError
        As in `minimize`, with the best `result` so far.

    Examples
    --------
    >>> chain = hb.arrange({"a": ["c"], "b": ["c"]}, "linear", first=1)
    >>> chain.labels, chain.value
    (['b', 'c', 'a'], 2)
    """
    request = checked_objective(objective, weighted), effort, seed
    reading, limits = (tol, keep_zeros, weighted), (time_limit, threads)
    return _search(A, reading, request, (first, last), initial, limits, progress)


def block_tridiagonal(
    A: MatrixLike,
    first: Rows = None,
    last: Rows = None,
    *,
    initial: OrderingLike | None = None,
    effort: Effort | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: ProgressArgument = None,
    tol: float = 0,
    keep_zeros: bool = False,
) -> Arrangement:
    """Order a matrix into small blocks, each coupled only to the one before and the one after.

    Parameters
    ----------
    A : matrix, graph or path
        As in `minimize`.
    first, last : int or iterable of int, optional
        The rows that must lie in the first and the last block, such as the sites at two leads.
    initial, effort, time_limit, seed, threads, progress, tol, keep_zeros : optional
        As in `arrange`, whose exceptions it raises too.

    Returns
    -------
    Arrangement
        Block `i` has the rows ``perm[offsets[i]:offsets[i + 1]]``. The `value` is the sum of the
        cubed sizes, which is what block elimination costs. It is never above that of the
        breadth-first levels from `first` or from `last`.

    Examples
    --------
    >>> ring = hb.from_edges([(0, 1), (1, 2), (2, 3), (3, 0)])
    >>> print(hb.block_tridiagonal(ring, first=0, last=2).offsets)
    [0 1 3 4]
    """
    reading, limits = (tol, keep_zeros, False), (time_limit, threads)
    return _search(A, reading, ("blocks", effort, seed), (first, last), initial, limits, progress)


def _search(
    matrix: MatrixLike,
    reading: tuple[float, bool, bool],
    request: tuple[str, str | None, int],
    ends: tuple[Rows, Rows],
    initial: OrderingLike | None,
    limits: tuple[float | None, int | None],
    progress: ProgressArgument,
) -> Arrangement:
    started, (objective, effort, seed), weighted = perf_counter(), request, reading[2]
    effort = _checked_effort(effort, limits[0])
    settings = objective, effort, _arguments.seed(seed)
    pins = _rows("first", ends[0]), _rows("last", ends[1])
    # These heuristics need memory only in proportion to the graph, so they get no memory limit.
    checked_limits = _arguments.limits(*limits, sys.maxsize)
    reporter = reporter_for(progress, "arranging", weighted, objective)
    graph, labels = labelled_graph(matrix, *reading)
    start = order_of("initial", initial, labels)
    with nullcontext() if reporter is None else closing(reporter):
        found, raised = _core.arrange(graph, settings, pins, start, (*checked_limits, reporter))
    (perm, inverse), sizes, value, initial_value = found
    offsets = np.cumsum([0, *sizes], dtype=np.intp) if objective == "blocks" else None
    stats, names = Stats(0, perf_counter() - started), labels_in_order(labels, perm)
    result = Arrangement(perm, inverse, objective, value, initial_value, stats, names, offsets)
    raise_with(result, raised)
    return result


def _checked_effort(effort: str | None, time_limit: float | None) -> str:
    if effort is None:
        return "balanced" if time_limit is None else "exact"
    if effort == "exact" and time_limit is None:
        raise ValueError(
            "the effort 'exact' needs a time limit here: an arrangement is never proved optimal, "
            "so nothing else would end the search"
        )
    return _arguments.choice("effort", effort, EFFORTS)


def _rows(name: str, rows: Any) -> NDArray[np.int64]:
    """Converts `first` or `last` to an array. The core checks the range, and refuses repeats."""
    if rows is None:
        return np.empty(0, np.int64)
    if isinstance(rows, str | bytes | Mapping) or np.ma.isMaskedArray(rows):
        raise TypeError(f"{name} must hold row numbers, not be a {type(rows).__name__}")
    if not isinstance(rows, np.ndarray):
        rows = list(rows) if isinstance(rows, Iterable) else [rows]
        # Each item is checked here, because NumPy would silently turn booleans among integers into
        # numbers, and would read a tuple that labels one vertex as several rows.
        for row in rows:
            if isinstance(row, bool | np.bool_) or not isinstance(row, int | np.integer):
                raise _no_rows(name, type(row).__name__)
    elif rows.size and rows.dtype.kind not in "iu":
        raise _no_rows(name, str(rows.dtype))
    array = np.atleast_1d(np.array(rows, dtype=object if isinstance(rows, list) else None))
    if (largest := max(array.max(initial=0), -int(array.min(initial=0)))) > _core.MAX_VERTICES:
        raise ValueError(f"{name} holds a number of size {largest}, which is beyond any row")
    return _arguments.ordering(name, array.astype(np.int64))


def _no_rows(name: str, kind: str) -> TypeError:
    advice = (
        "for a mask, pass numpy.flatnonzero(mask)"
        if kind == "bool"
        else "the row of a label is its place in list(graph), a frame's index or a file's labels"
    )
    return TypeError(f"{name} must hold row numbers, not {kind}; {advice}")
