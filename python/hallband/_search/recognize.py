"""Deciding whether a bandwidth can be reached."""

from __future__ import annotations

from functools import partial
from time import perf_counter
from typing import Any

from hallband import _arguments, _core
from hallband._input.matrix import labelled_graph
from hallband._results import Recognition, Stats, labels_in_order
from hallband._search.executors.workers import TasksKeepFailing
from hallband._search.long_run import LongRun
from hallband._search.progress import ProgressArgument, reporter_for
from hallband._types import ExecutorLike, MatrixLike, Method, PathLike, Width

_AUTO = "auto"


def recognize(
    A: MatrixLike,
    k: float,
    *,
    method: Method = "auto",
    time_limit: float | None = None,
    threads: int | None = None,
    device: str = "cpu",
    progress: ProgressArgument = None,
    weighted: bool = False,
    executor: ExecutorLike = None,
    certificate: PathLike | None = None,
    checkpoint: PathLike | None = None,
    depth: int | None = None,
    memory_limit: int | None = None,
    tol: float = 0,
    keep_zeros: bool = False,
) -> Recognition:
    """Decide whether a matrix or a graph can be reordered to bandwidth at most `k`.

    Parameters
    ----------
    A : matrix, graph or path
        As in `minimize`.
    k : int or float
        The bandwidth to reach. It must be an integer unless `weighted` is true.
    method : str, default "auto"
        "auto" lets bounds, heuristics and exact engines take turns. The single engines are "sets",
        "windows", "gurari-sudborough", "mb-id", "mb-ps", "left-to-right", "both-ways", and for
        ``k >= (n - 1) // 2`` also "hall", "hall-lex" and "hall-heap".
    depth : int, optional
        How many last positions "mb-ps" enumerates, by default 2.
    time_limit, memory_limit, executor, certificate : optional
        As in `minimize`. If a limit runs out or the tasks keep failing, the answer is undecided,
        never a no, and no certificate is written.
    threads, device, progress, weighted, checkpoint, tol, keep_zeros : optional
        As in `minimize`.

    Returns
    -------
    Recognition
        The answer and its reason, and on a yes the ordering.

    Raises
    ------
    OSError
        If the certificate or the checkpoint cannot be written. The error has the `result`.

    Examples
    --------
    >>> star = {"hub": ["a", "b", "c", "d"]}
    >>> hb.recognize(star, 1).feasible, hb.recognize(star, 2).feasible
    (False, True)
    """
    started = perf_counter()
    k, question = checked_question(k, method, depth, weighted)
    run = None
    if (
        progress is None
        and executor is None
        and certificate is checkpoint is None
        and device == "cpu"
    ):
        # On a tiny graph, the steps of the other branch would take much of the call.
        options = _arguments.NO_LIMITS
        if not time_limit is threads is memory_limit is None:
            options = *_arguments.limits(time_limit, threads, memory_limit), None
        graph, labels = labelled_graph(A, tol, keep_zeros, weighted)
        answer, nodes, raised, _ = _core.recognize(graph, *question, options, None)
    else:
        limits = _arguments.limits(time_limit, threads, memory_limit)
        reporter = reporter_for(progress, f"k = {k}")
        run = LongRun(A, (tol, keep_zeros), reporter, executor, certificate, checkpoint, device)
        graph, labels = labelled_graph(A, tol, keep_zeros, weighted)
        search = partial(_core.recognize, graph, *question)
        answer, nodes, raised = run.search(search, graph, (k, weighted), limits)
        if isinstance(raised, TasksKeepFailing):
            answer, raised = (None, None, str(raised)) if answer[0] is None else answer, None
    result = to_recognition(answer, nodes, perf_counter() - started, labels, k, method)
    if run is not None:
        run.raise_if_unsaved(result)
    if raised is not None:
        raise raised
    return result


def checked_question(
    k: Any, method: str, depth: int | None, weighted: bool
) -> tuple[Width, tuple[float, str, int | None]]:
    """Validates the arguments. Returns `k` for the result, and the arguments for the core."""
    # On a small graph, the full checks would take a tenth of the call.
    if type(k) is int and method is _AUTO and depth is None and not weighted and 0 <= k < 1 << 20:
        return k, (k, method, None)
    k = _arguments.non_negative("k", k) if weighted else _arguments.integer("k", k, 0)
    method = _arguments.choice("method", method, _core.METHODS)
    if depth is not None:
        depth = _arguments.integer("depth", depth, 1, _core.MAX_VERTICES)
    return k, (k if weighted else min(k, _core.MAX_VERTICES), method, depth)


def to_recognition(
    answer: Any, nodes: int, seconds: float, labels: list[Any] | None, k: Width, method: str
) -> Recognition:
    feasible, witness, reason = answer
    perm, inverse = witness or (None, None)
    names = None if labels is None else labels_in_order(labels, perm)
    return Recognition(feasible, perm, inverse, k, method, reason, Stats(nodes, seconds), names)
