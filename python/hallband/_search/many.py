"""Batches: one result for each graph of a stream."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from typing import Any

from hallband import _arguments, _core
from hallband._results import Ordering, Recognition
from hallband._search.batches import Batch, at_item
from hallband._search.minimize import checked_request, to_ordering
from hallband._search.recognize import checked_question, to_recognition
from hallband._types import Effort, ExecutorLike, GraphsLike, Method, MinimizeMethod


def recognize_many(
    graphs: GraphsLike,
    k: float,
    *,
    executor: ExecutorLike = None,
    method: Method = "auto",
    time_limit: float | None = None,
    threads: int | None = None,
    weighted: bool = False,
    depth: int | None = None,
    memory_limit: int | None = None,
    tol: float = 0,
    keep_zeros: bool = False,
) -> Iterator[Recognition]:
    """Run `recognize` on each graph of a collection or a stream, several at a time.

    Parameters
    ----------
    graphs, executor, threads
        As in `bandwidths`.
    k, method, time_limit, weighted, depth, memory_limit, tol, keep_zeros
        As in `recognize`. The limits hold for each graph.

    Returns
    -------
    iterator of Recognition
        It is lazy, so the input may be endless. It follows the order of the input, and raises an
        error only when it reaches the graph that caused it.

    Examples
    --------
    >>> [result.feasible for result in hb.recognize_many([b"C~", b"Cx"], 2)]
    [False, True]
    """
    k, question = checked_question(k, method, depth, weighted)
    search = partial(_core.recognize_each, *question)
    limits = _arguments.limits(time_limit, threads, memory_limit)
    batch = Batch(graphs, (tol, keep_zeros, weighted), executor, has_labels=True)
    return (to_recognition(*each, k, method) for each in _each(batch, search, limits))


def minimize_many(
    graphs: GraphsLike,
    *,
    executor: ExecutorLike = None,
    effort: Effort = "exact",
    method: MinimizeMethod = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    weighted: bool = False,
    memory_limit: int | None = None,
    tol: float = 0,
    keep_zeros: bool = False,
) -> Iterator[Ordering]:
    """Run `minimize` on each graph of a collection or a stream, several at a time.

    Parameters
    ----------
    graphs, executor, threads
        As in `bandwidths`.
    effort, method, time_limit, seed, weighted, memory_limit, tol, keep_zeros : optional
        As in `minimize`, but the default effort is "exact". The limits hold for each graph.

    Returns
    -------
    iterator of Ordering
        It is lazy and ordered, as that of `recognize_many` is.

    Examples
    --------
    >>> [result.bandwidth for result in hb.minimize_many([b"C~", b"Cx"])]
    [3, 2]
    """
    search = partial(_core.minimize_each, checked_request(effort, method, seed))
    limits = _arguments.limits(time_limit, threads, memory_limit)
    batch = Batch(graphs, (tol, keep_zeros, weighted), executor, has_labels=True)
    return (to_ordering(*each) for each in _each(batch, search, limits))


def _search(
    search: Callable[..., Any], options: _arguments.Options, _: int, graphs: list[Any]
) -> tuple[int, Any]:
    results, error = search(graphs, options)
    return len(results) if error is None else len(graphs), (results, error)


def _each(
    batch: Batch, search: Callable[..., Any], limits: _arguments.Limits
) -> Iterator[tuple[Any, int, float, list[Any] | None]]:
    """Yields the result, the nodes, the seconds and the labels of each graph."""
    index = 0
    with closing(batch.outcomes(partial(_search, search), limits)) as outcomes:
        for found, error in outcomes:
            for result, nodes, seconds in found:
                yield result, nodes, seconds, batch.labels.popleft()
            index += len(found)
            if error is not None:
                raise at_item(None, index, error)
