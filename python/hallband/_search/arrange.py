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
from hallband._input.matrix import MatrixLike, labelled_graph
from hallband._results import (
    Arrangement,
    Interrupted,
    OrderingLike,
    Stats,
    labels_in_order,
    renumbered,
)
from hallband._search.measure import checked_objective
from hallband._search.minimize import EFFORTS
from hallband._search.progress import ProgressArgument, reporter_for

Rows: TypeAlias = int | Iterable[int] | None


def arrange(
    A: MatrixLike,
    objective: str,
    *,
    weighted: bool = False,
    first: Rows = None,
    last: Rows = None,
    initial: OrderingLike | None = None,
    effort: str | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: ProgressArgument = None,
    tol: float = 0,
    keep_zeros: bool = False,
) -> Arrangement:
    """Find an ordering of `A` with a small value of `objective`. No bound is proved.

    The result is never worse than `A` as numbered or than `initial`, provided that those
    orderings respect `first` and `last`.

    Args:
        A: A square matrix, graph or path.
        objective: "profile", "linear", "quadratic", "cut" or "bandwidth", as in `measure`.
        weighted: Let each edge weigh `|a_ij|`. The values are then floats.
        first, last: Row numbers, counted from 0, that take the first and the last positions, in
            any order among themselves. They are row numbers also if the vertices have labels.
        initial: A permutation or an earlier result to start from.
        effort: "fast" for a few sweeps, "balanced" for a fixed amount of work, or "exact" to go on
            until `time_limit`. That proves nothing here, and ends sooner on a small graph. The
            default is "balanced", or "exact" with a time limit.
        time_limit: Seconds after which the best ordering so far is returned.
        seed: With the same seed and no time limit, any number of threads gives the same ordering.
        threads: How many threads may work; by default one per core.
        progress: True for a bar on standard error, or a callable that receives a `Progress` a
            few times a second. An exception from it stops the search and reaches the caller.
        tol: Entries with `|value| <= tol` are no edges.
        keep_zeros: Make every stored entry an edge, whatever its value.

    Raises:
        Interrupted: On Ctrl-C. It is a KeyboardInterrupt whose `result` is the best so far.
        MemoryError: If the search had begun, it has such a `result` too.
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
    effort: str | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: ProgressArgument = None,
    tol: float = 0,
    keep_zeros: bool = False,
) -> Arrangement:
    """Order `A` into small blocks, each coupled only to the one before and the one after.

    Block `i` holds the rows `perm[offsets[i]:offsets[i + 1]]` of the result. Its `value` is the sum
    of the cubed sizes, which is what a recursive Green's function or a block elimination costs. It
    is never above that of the breadth-first levels from `first` or from `last`.

    Args:
        A: A square matrix, graph or path.
        first, last: Row numbers, counted from 0, that lie within the first and the last block,
            such as the sites that touch two leads.

    The other arguments and the exceptions are those of `arrange`.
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
    settings = objective, effort, _arguments.integer("seed", seed, 0, 2**64 - 1)
    pins = _rows("first", ends[0]), _rows("last", ends[1])
    # These heuristics need memory only in proportion to the graph, so they get no memory limit.
    checked_limits = _arguments.limits(*limits, sys.maxsize)
    reporter = reporter_for(progress, "arranging", weighted, objective)
    graph, labels = labelled_graph(matrix, *reading)
    initial = renumbered("initial", initial, labels)
    start = None if initial is None else _arguments.ordering("initial", initial)
    with nullcontext() if reporter is None else closing(reporter):
        found, raised = _core.arrange(graph, settings, pins, start, (*checked_limits, reporter))
    (perm, inverse), sizes, value, initial_value = found
    offsets = np.cumsum([0, *sizes], dtype=np.intp) if objective == "blocks" else None
    stats, names = Stats(0, perf_counter() - started), labels_in_order(labels, perm)
    result = Arrangement(perm, inverse, objective, value, initial_value, stats, names, offsets)
    if isinstance(raised, KeyboardInterrupt):
        raise Interrupted(result) from None
    if isinstance(raised, MemoryError):
        raised.result = result  # type: ignore[attr-defined]
    if raised is not None:
        raise raised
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
