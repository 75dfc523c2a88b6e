"""Batches: one result for each graph of a stream."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from hallband import _arguments, _core
from hallband._results import Ordering, Recognition
from hallband._search.batches import Batch, GraphsLike, at_graph
from hallband._search.executors.chunks import in_order
from hallband._search.executors.workers import ExecutorLike, Workers, check_executor
from hallband._search.minimize import checked_request, to_ordering
from hallband._search.recognize import checked_question, to_recognition


def recognize_many(
    graphs: GraphsLike,
    k: float,
    *,
    executor: ExecutorLike = None,
    method: str = "auto",
    time_limit: float | None = None,
    threads: int | None = None,
    weighted: bool = False,
    depth: int | None = None,
    memory_limit: int | None = None,
    tol: float = 0,
    keep_zeros: bool = False,
) -> Iterator[Recognition]:
    """`recognize` on each graph, lazily and in input order, several graphs at a time.

    An error is raised when the iterator reaches the graph that caused it. The arguments not
    named here are those of `recognize`, and the limits hold for each graph.

    Args:
        graphs: An (N, n, n) array; a graph6 or sparse6 file, as a path or an open file; or any
            iterable, even an endless one, of such lines as bytes or of matrices, graphs or paths.
        k: The bandwidth to reach.
        executor: A `concurrent.futures.Executor` or a `dask.distributed.Client` that gets the
            graphs in chunks. By default threads of this process do.
        threads: How many graphs are searched at once; by default one per core or worker.
    """
    k, question = checked_question(k, method, depth, weighted)
    search = partial(_search, "recognize_each", question)
    found = _each(
        graphs, search, executor, (time_limit, threads, memory_limit), (tol, keep_zeros, weighted)
    )
    return (to_recognition(*each, k, method) for each in found)


def minimize_many(
    graphs: GraphsLike,
    *,
    executor: ExecutorLike = None,
    effort: str = "exact",
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    weighted: bool = False,
    memory_limit: int | None = None,
    tol: float = 0,
    keep_zeros: bool = False,
) -> Iterator[Ordering]:
    """`minimize` on each graph, lazily and in input order; exact by default.

    The arguments are those of `recognize_many` and `minimize`.
    """
    search = partial(_search, "minimize_each", checked_request(effort, method, seed))
    found = _each(
        graphs, search, executor, (time_limit, threads, memory_limit), (tol, keep_zeros, weighted)
    )
    return (to_ordering(*each) for each in found)


def _search(
    function: str,
    arguments: tuple[Any, ...],
    options: _arguments.Options,
    _: int,
    graphs: list[Any],
) -> tuple[int, Any]:
    results, error = getattr(_core, function)(graphs, *arguments, options)
    return len(results) if error is None else len(graphs), (results, error)


def _each(
    graphs: Any,
    search: Callable[..., tuple[int, Any]],
    executor: ExecutorLike,
    limits: tuple[float | None, int | None, int | None],
    conversion: tuple[float, bool, bool],
) -> Iterator[tuple[Any, int, float, list[Any] | None]]:
    """Checks the arguments at once; then yields each result, nodes, seconds and labels."""
    time_limit, threads, memory_limit = _arguments.limits(*limits)
    _arguments.non_negative("tol", conversion[0])
    check_executor(executor)
    batch = Batch(graphs, conversion)

    def results() -> Iterator[tuple[Any, int, float, list[Any] | None]]:
        workers, index = Workers(executor, threads), 0
        solve = partial(search, (time_limit, 1, memory_limit, workers.stop_check))
        with workers, batch:
            for found, error in in_order(solve, batch.take_graphs, workers):
                yield from (
                    (result, nodes, seconds, batch.labels.popleft())
                    for result, nodes, seconds in found
                )
                index += len(found)
                if error is not None:
                    raise at_graph(index, error)

    return results()
