"""Deciding whether a bandwidth can be reached."""

from __future__ import annotations

from functools import partial
from time import perf_counter
from typing import Any

from hallband import _arguments, _core
from hallband._atomic_writes import PathLike
from hallband._input.matrix import MatrixLike, labelled_graph
from hallband._results import Recognition, Stats, Width, labels_in_order
from hallband._search.checkpoints import question_of
from hallband._search.executors.workers import ExecutorLike, TasksKeepFailing
from hallband._search.long_run import LongRun
from hallband._search.progress import ProgressArgument, reporter_for

_AUTO = "auto"
_NO_LIMITS = _arguments.no_limits()


def recognize(
    A: MatrixLike,
    k: float,
    *,
    method: str = "auto",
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
    """Decide whether `A` can be reordered to bandwidth at most `k`, and find the ordering.

    Args:
        A: A square matrix, a graph, a path, or one graph6 or sparse6 line as bytes.
        k: The bandwidth to reach: an integer, or with `weighted` a real number.
        method: "auto", or one engine by name.
        time_limit: Seconds after which the result is undecided. Running out is never a no.
        threads: How many threads may work; by default one per core. With 1 and no time limit,
            runs repeat exactly.
            With an executor, how many tasks are out at once; by default one per worker.
        device: "cpu", or "cuda" or "cuda:1" to let that GPU help with hard refutations at high
            bandwidth. It never changes an answer.
        progress: True for a bar on standard error, or a callable that receives a `Progress` a
            few times a second. An exception from it stops the search and reaches the caller.
        weighted: Ask for `|a_ij| * |i - j| <= k` on every edge instead.
        executor: A `concurrent.futures.Executor` or a `dask.distributed.Client` that gets the
            long searches in pieces. If its tasks keep failing, the result is undecided.
        certificate: A file to write, from which `verify` can check a yes or a no. An undecided
            result writes none. What an older file proves better for `A` is kept.
        checkpoint: A file that is read if it exists, and written now and then and at every stop.
            So the same call, repeated, goes on where it stopped. One that is damaged, or is for
            another graph or `k`, raises ValueError and stays as it is.
        depth: For "mb-ps": how many last positions to enumerate; 2 by default.
        memory_limit: Bytes that an engine's tables may take; 1 GiB by default.
        tol: Entries with `|value| <= tol` are no edges.
        keep_zeros: Make every stored entry an edge, whatever its value.

    Raises:
        RuntimeError: If there is no driver or no such card, or if CUDA fails.
        OSError: If the certificate, or at the end the checkpoint, cannot be written. It has the
            call's `result`.
    """
    started = perf_counter()
    k, question = checked_question(k, method, depth, weighted)
    run = None
    if progress is None and executor is certificate is checkpoint is None and device == "cpu":
        # On a tiny graph, the steps of the other branch would take much of the call.
        options = _NO_LIMITS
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
        answer, nodes, raised = run.search(search, graph, question_of(k, weighted), limits)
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
