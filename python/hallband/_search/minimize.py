"""Finding narrow orderings."""

from __future__ import annotations

import warnings
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from hallband import _arguments, _core
from hallband._atomic_writes import PathLike
from hallband._input.matrix import MatrixLike, labelled_graph, to_graph
from hallband._results import (
    Interrupted,
    Ordering,
    OrderingLike,
    Stats,
    labels_in_order,
    renumbered,
)
from hallband._search import borders
from hallband._search.checkpoints import question_of
from hallband._search.executors.workers import ExecutorLike, TasksKeepFailing
from hallband._search.long_run import LongRun
from hallband._search.progress import ProgressArgument, reporter_for

EFFORTS = ["fast", "balanced", "exact"]
MINIMIZE_METHODS = [*_core.METHODS, "rcm", "gps"]


def minimize(
    A: MatrixLike,
    *,
    effort: str | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    initial: OrderingLike | None = None,
    border: int | str = 0,
    seed: int = 0,
    threads: int | None = None,
    device: str = "cpu",
    progress: ProgressArgument = None,
    weighted: bool = False,
    executor: ExecutorLike = None,
    certificate: PathLike | None = None,
    checkpoint: PathLike | None = None,
    memory_limit: int | None = None,
    tol: float = 0,
    keep_zeros: bool = False,
) -> Ordering:
    """Find a narrow ordering of `A`, and prove a lower bound on all orderings.

    The result is never wider than `A` as numbered or than `initial`. The call returns as soon as
    the two bounds meet.

    Args:
        A: A square matrix, a graph, a path, or one graph6 or sparse6 line as bytes.
        effort: "fast" for a few breadth-first sweeps, "balanced" for a fixed amount of work,
            "exact" to go on until the ordering is proved optimal or `time_limit` runs out. The
            default is "balanced", or "exact" when a time limit or an exact engine is named.
        method: "auto", one exact engine by name, or the classic heuristic "rcm" or "gps".
        time_limit: Seconds after which the best ordering so far is returned.
        initial: A permutation or an earlier result to start from.
        border: This many vertices of greatest degree go to the end of the ordering, and the width
            and the bound are those of the others. "auto" takes as many as make a linear solve
            cheaper.
        seed: With the same seed and no time limit, "fast" and "balanced" return the same
            ordering on any number of threads.
        threads: How many threads may work; by default one per core. With an executor, how many
            tasks are out at once; by default one per worker.
        device: "cpu", or "cuda" or "cuda:1" to let that GPU help with hard refutations at high
            bandwidth. It never changes an answer.
        progress: True for a bar on standard error, or a callable that receives a `Progress` a
            few times a second. An exception from it stops the search and reaches the caller.
        weighted: Minimise the largest `|a_ij| * |i - j|` instead. The widths are then floats.
        executor: A `concurrent.futures.Executor` or a `dask.distributed.Client` that gets the
            long searches of the "exact" effort in pieces. If its tasks keep failing, the best
            ordering so far is returned with a RuntimeWarning.
        certificate: A file to write, from which `verify` can check the ordering and the bound,
            also after the time limit or Ctrl-C. What an older file proves better for `A` is kept.
        checkpoint: A file that is read if it exists, and written now and then and at every stop.
            So the same call, repeated, goes on where it stopped. One that is damaged, or is for
            another graph or question, raises ValueError and stays as it is.
        memory_limit: Bytes that an engine's tables may take; 1 GiB by default.
        tol: Entries with `|value| <= tol` are no edges.
        keep_zeros: Make every stored entry an edge, whatever its value.

    Raises:
        Interrupted: On Ctrl-C. It is a KeyboardInterrupt whose `result` is the best so far.
        MemoryError: If the search had begun, it has such a `result` too.
        RuntimeError: If there is no driver or no such card. If CUDA fails later, the error has such
            a `result` too.
        OSError: If the certificate, or at the end the checkpoint, cannot be written. It has the
            `result` too.
    """
    started = perf_counter()
    if effort is None:
        effort = "balanced" if time_limit is None and method == "auto" else "exact"
    settings = checked_request(effort, method, seed)
    limits = _arguments.limits(time_limit, threads, memory_limit)
    if certificate is not None and border != 0:
        raise ValueError("a certificate is about the whole matrix, so it takes no border")
    reporter = reporter_for(progress, "minimising", weighted)
    run = LongRun(A, (tol, keep_zeros), reporter, executor, certificate, checkpoint, device)
    graph, labels = labelled_graph(A, tol, keep_zeros, weighted)
    initial = renumbered("initial", initial, labels)
    start = None if initial is None else _arguments.ordering("initial", initial)
    outside = _choose_border(graph, border, initial)
    inner = borders.inner_graph(graph, outside)
    if outside and limits[0] is not None:
        limits = max(limits[0] - (perf_counter() - started), 0), *limits[1:]
    search = partial(_core.minimize, inner, settings, start)
    found, nodes, raised = run.search(search, inner, question_of(None, weighted), limits)
    result = to_ordering(found, nodes, perf_counter() - started, labels)
    if outside:
        _set_border(result, inner, outside, labels)
        if getattr(initial, "border", 0) != len(outside):
            result.initial_bandwidth = graph.width(start)
    run.raise_if_unsaved(result)
    if isinstance(raised, KeyboardInterrupt):
        raise Interrupted(result) from None
    if isinstance(raised, MemoryError | RuntimeError):
        raised.result = result  # type: ignore[attr-defined]
    if isinstance(raised, TasksKeepFailing):
        warnings.warn(f"the search ended early: {raised}", RuntimeWarning, stacklevel=2)
    elif raised is not None:
        raise raised
    return result


def _choose_border(
    graph: _core.Graph, border: int | str, initial: OrderingLike | None
) -> list[int]:
    count = borders.checked(border, graph.n)
    if count == 0:
        return []
    if isinstance(initial, Ordering) and initial.border and count in (None, initial.border):
        return list(initial.perm[-initial.border :].tolist())
    return graph.choose_border(count, _arguments.no_limits())


def _set_border(
    result: Ordering, inner: _core.Graph, border: list[int], labels: list[Any] | None
) -> None:
    result.perm, result.border = borders.moved_to_end(result.perm, border), len(border)
    result.inverse[result.perm] = np.arange(inner.n)
    result.labels = labels_in_order(labels, result.perm)
    if (width := inner.width(result.perm)) != result.bandwidth:
        result.bandwidth, result.optimal = width, width == result.lower_bound
        result.history.append((result.stats.seconds, result.lower_bound, width))


def checked_request(effort: str, method: str, seed: int) -> tuple[str, str, int]:
    return (
        _arguments.choice("effort", effort, EFFORTS),
        _arguments.choice("method", method, MINIMIZE_METHODS),
        _arguments.integer("seed", seed, 0, 2**64 - 1),
    )


def to_ordering(found: Any, nodes: int, seconds: float, labels: list[Any] | None) -> Ordering:
    (perm, inverse), (width, lower, initial), history, reason = found
    stats, names = Stats(nodes, seconds), labels_in_order(labels, perm)
    return Ordering(
        perm, inverse, width, lower, width == lower, initial, stats, history, names, reason
    )


def reverse_cuthill_mckee(
    graph: MatrixLike,
    symmetric_mode: bool = False,
    *,
    start: int | None = None,
    tol: float = 0,
    keep_zeros: bool = False,
) -> NDArray[np.signedinteger[Any]]:
    """A drop-in for SciPy's function: `perm` such that `graph[perm][:, perm]` is narrow.

    Each component starts from the best of four vertices. If the matrix is narrower as
    numbered, the identity is returned.

    Args:
        graph: A square matrix, graph or path.
        symmetric_mode: As in SciPy, the values then do not matter: unless `tol` is given, every
            stored entry is an edge. The pattern is made symmetric either way, so a single stored
            triangle gives the right result.
        start: The row from which its component is ordered, and so the last of that component in
            `perm`. The identity is then never returned instead.
        tol: Entries with `|value| <= tol` are no edges.
        keep_zeros: Make every stored entry an edge, whatever its value.
    """
    limits = _arguments.limits(None, 1, None)
    ignores_values = bool(symmetric_mode) and tol == 0 and scipy.sparse.issparse(graph)
    pattern = to_graph(graph, tol, keep_zeros or ignores_values)
    if start is not None:
        start = _arguments.integer("start", start, 0, pattern.n - 1)
    perm = pattern.reverse_cuthill_mckee(start, (*limits, None))
    is_wide = getattr(getattr(graph, "indices", None), "dtype", None) == np.int64
    return perm.astype(np.int64) if is_wide else perm
