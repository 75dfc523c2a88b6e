"""Finding narrow orderings."""

from __future__ import annotations

import warnings
from functools import partial
from time import perf_counter
from typing import Any, get_args

import numpy as np
import scipy
from numpy.typing import NDArray

from hallband import _arguments, _core
from hallband._input.matrix import labelled_graph, to_graph
from hallband._results import Ordering, OrderingLike, Stats, labels_in_order, raise_with, renumbered
from hallband._search.executors.workers import TasksKeepFailing
from hallband._search.long_run import LongRun
from hallband._search.progress import ProgressArgument, reporter_for
from hallband._types import Border, Effort, ExecutorLike, MatrixLike, MinimizeMethod, PathLike

EFFORTS = list(get_args(Effort))
MINIMIZE_METHODS = [*_core.METHODS, "rcm", "gps"]


def minimize(
    A: MatrixLike,
    *,
    effort: Effort | None = None,
    method: MinimizeMethod = "auto",
    time_limit: float | None = None,
    initial: OrderingLike | None = None,
    border: Border = 0,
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
    """Find a narrow ordering of a matrix or a graph, and prove a lower bound on all orderings.

    Parameters
    ----------
    A : matrix, graph or path
        A square sparse or dense array, a DataFrame, a networkx, igraph or rustworkx graph, a dict
        of neighbours, a graph6 or sparse6 line as bytes, a path, or a `MatrixFile`. Duplicates are
        summed, the diagonal is ignored, and the pattern is made symmetric.
    effort : {"fast", "balanced", "exact"}, optional
        "fast" makes a few breadth-first sweeps, "balanced" does a bounded amount of work, and
        "exact" goes on until the ordering is proved optimal. The default is "balanced", or "exact"
        with a `time_limit` or a named `method`.
    method : str, default "auto"
        The name of one exact engine, as in `recognize`, or the heuristic "rcm" or "gps".
    time_limit : float, optional
        The seconds of search after which the best ordering so far is returned. Reading the input
        does not count. A limit that leaves time for "balanced" never gives a worse result.
    initial : permutation or result, optional
        An ordering to start from. The lower bound is proved anew.
    border : int or "auto", default 0
        This many vertices of greatest degree, or weight, go to the end, and the width and the bound
        are those of the others. "auto" takes as many as make a linear solve cheaper, often none.
        An `initial` result keeps its own border if `border` is its size or "auto".
    seed : int, default 0
        Without a time limit, "fast" and "balanced" give the same ordering for the same seed on any
        number of threads. Other searches repeat exactly only on one thread.
    threads : int, optional
        The default is the lesser of ``OMP_NUM_THREADS`` and ``RAYON_NUM_THREADS``, or else one per
        usable core. With an executor, this many tasks run at once, by default one per worker.
    device : str, default "cpu"
        "cuda" or "cuda:1" lets that GPU help with hard refutations. It never changes an answer.
    progress : bool or callable, optional
        True draws a bar on standard error. A callable receives a `Progress` a few times a second,
        and an exception from it stops the search and reaches the caller.
    weighted : bool, default False
        Whether the width is the largest ``|a_ij| * |i - j|``, as a float.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        It gets the long searches of the "exact" effort in pieces. If its tasks keep failing, the
        best ordering so far is returned with a RuntimeWarning.
    certificate : path, optional
        A file to write, from which `verify` can check the ordering and the bound, also after the
        time limit or Ctrl-C. Whatever an older file there proves better for `A` is kept.
    checkpoint : path, optional
        A file that is read if it exists and written regularly, so that the same call goes on where
        it stopped. One that is damaged, or is for another question, raises ValueError.
    memory_limit : int, optional
        The bytes that one engine's tables may take, by default 1 GiB.
    tol : float, default 0
        Entries with ``|value| <= tol`` are not edges.
    keep_zeros : bool, default False
        Whether every stored entry is an edge, whatever its value.

    Returns
    -------
    Ordering
        It is never wider than `A` as numbered, or than `initial` with the same border.

    Raises
    ------
    Interrupted
        On Ctrl-C. Its `result` is the best ordering so far.
    MemoryError, OSError, RuntimeError
        If memory runs out, a file cannot be written, or the GPU is missing or fails. Once the
        search has begun, these have a `result` too.

    Examples
    --------
    >>> hb.minimize({"hub": ["a", "b", "c", "d"]}, time_limit=10)
    Ordering(bandwidth=2, lower_bound=2, optimal=True, initial_bandwidth=4)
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
    # The border's vertices lose their edges but keep their numbers, so that the reason for a lower
    # bound names the other vertices as the user does.
    inner = graph.without_border(outside) if outside else graph
    if outside and limits[0] is not None:
        limits = max(limits[0] - (perf_counter() - started), 0), *limits[1:]
    search = partial(_core.minimize, inner, settings, start)
    found, nodes, raised = run.search(search, inner, (None, weighted), limits)
    result = to_ordering(found, nodes, perf_counter() - started, labels)
    if outside:
        _set_border(result, inner, outside, labels)
        if getattr(initial, "border", 0) != len(outside):
            result.initial_bandwidth = graph.width(start)
    run.raise_if_unsaved(result)
    if isinstance(raised, TasksKeepFailing):
        warnings.warn(f"the search ended early: {raised}", RuntimeWarning, stacklevel=2)
    else:
        raise_with(result, raised)
    return result


def _choose_border(graph: _core.Graph, border: Border, initial: OrderingLike | None) -> list[int]:
    count = _arguments.border(border, graph.n)
    if count == 0:
        return []
    if isinstance(initial, Ordering) and initial.border and count in (None, initial.border):
        return list(initial.perm[-initial.border :].tolist())
    return graph.choose_border(count)


def _set_border(
    result: Ordering, inner: _core.Graph, border: list[int], labels: list[Any] | None
) -> None:
    """Moves the border to the end, which lengthens no edge among the other vertices."""
    result.perm = np.concatenate([result.perm[~np.isin(result.perm, border)], border])
    result.inverse[result.perm] = np.arange(inner.n)
    result.labels, result.border = labels_in_order(labels, result.perm), len(border)
    if (width := inner.width(result.perm)) != result.bandwidth:
        result.bandwidth, result.optimal = width, width == result.lower_bound
        result.history.append((result.stats.seconds, result.lower_bound, width))


def checked_request(effort: str, method: str, seed: int) -> tuple[str, str, int]:
    return (
        _arguments.choice("effort", effort, EFFORTS),
        _arguments.choice("method", method, MINIMIZE_METHODS),
        _arguments.seed(seed),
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
    """Order a matrix by reverse Cuthill-McKee, as a replacement for SciPy's function.

    Parameters
    ----------
    graph : matrix, graph or path
        As `A` in `minimize`. The pattern is always made symmetric, so one triangle is enough.
    symmetric_mode : bool, default False
        As in SciPy, True makes every stored entry an edge, unless `tol` is given.
    start : int, optional
        The row from which its component is ordered, and which therefore comes last in it. By
        default each component starts from the best of four vertices.
    tol, keep_zeros : optional
        As in `minimize`.

    Returns
    -------
    ndarray
        The row at each position. Without `start`, this is the identity if that is narrower.

    Examples
    --------
    >>> print(hb.reverse_cuthill_mckee(hb.from_edges([(0, 2), (2, 3), (3, 1)]), start=0))
    [1 3 2 0]
    """
    ignores_values = bool(symmetric_mode) and tol == 0 and scipy.sparse.issparse(graph)
    pattern = to_graph(graph, tol, keep_zeros or ignores_values)
    if start is not None:
        start = _arguments.integer("start", start, 0, pattern.n - 1)
    perm = pattern.reverse_cuthill_mckee(start)
    is_wide = getattr(getattr(graph, "indices", None), "dtype", None) == np.int64
    return perm.astype(np.int64) if is_wide else perm
