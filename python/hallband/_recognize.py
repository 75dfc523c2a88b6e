"""Deciding whether a bandwidth can be reached."""

from __future__ import annotations

from time import perf_counter

from hallband import _arguments, _core
from hallband._matrix import MatrixLike, labelled, to_graph
from hallband._progress import ProgressArgument, Reporter
from hallband._results import Recognition, Stats, labels_in_order


def recognize(
    A: MatrixLike,
    k: int,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    threads: int | None = None,
    progress: ProgressArgument = None,
    depth: int | None = None,
    memory_limit: int | None = None,
    tol: float = 0,
    keep_zeros: bool = False,
) -> Recognition:
    """Decide whether `A` can be reordered to bandwidth at most `k`, and find the ordering.

    Args:
        A: A square matrix, graph or path.
        k: The bandwidth to reach.
        method: "auto", or one engine by name.
        time_limit: Seconds after which the result is undecided. Running out is never a no.
        threads: How many threads may work; by default one per core. With 1, runs repeat exactly.
        progress: True for a bar on standard error, or a callable that receives a `Progress` a
            few times a second. An exception from it stops the search and reaches the caller.
        depth: For "mb-ps": how many last positions to enumerate; 2 by default.
        memory_limit: Bytes that an engine's tables may take; 1 GiB by default.
        tol: Entries with `|value| <= tol` are no edges.
        keep_zeros: Make every stored entry an edge, whatever its value.
    """
    started = perf_counter()
    k = _arguments.integer("k", k, 0)
    method = _arguments.choice("method", method, _core.METHODS)
    if depth is not None:
        depth = _arguments.integer("depth", depth, 1, _core.MAX_VERTICES)
    limits = _arguments.limits(time_limit, threads, memory_limit)
    reporter = None if progress is None or progress is False else Reporter(progress, f"k = {k}")
    matrix, labels = labelled(A)
    graph = to_graph(matrix, tol, keep_zeros)
    try:
        feasible, witness, reason, nodes = graph.recognize(
            min(k, _core.MAX_VERTICES), method, depth, (*limits, reporter)
        )
    finally:
        if reporter is not None:
            reporter.close()
    perm, inverse = witness or (None, None)
    stats = Stats(nodes, perf_counter() - started)
    return Recognition(
        feasible, perm, inverse, k, method, reason, stats, labels_in_order(labels, perm)
    )
