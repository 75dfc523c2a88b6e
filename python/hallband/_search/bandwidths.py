"""The exact bandwidths of very many graphs, without their orderings."""

from __future__ import annotations

from collections.abc import Generator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hallband import _arguments, _core
from hallband._search.batches import Batch, GraphsLike, at_item
from hallband._search.executors.chunks import in_order
from hallband._search.executors.workers import ExecutorLike, Workers, check_executor

# A graph of up to `_SURELY_QUICK` vertices takes microseconds, so a stack of them starts with large
# chunks. Any other graph may take hours, and is sent alone until the pace is known.
_SURELY_QUICK, _FIRST_QUICK_CHUNK = 12, 512


def bandwidths(
    graphs: GraphsLike,
    *,
    time_limit: float | None = None,
    threads: int | None = None,
    executor: ExecutorLike = None,
    memory_limit: int | None = None,
    tol: float = 0,
    keep_zeros: bool = False,
) -> NDArray[np.int64]:
    """The exact bandwidth of each graph, in input order; -1 where a limit ran out.

    It is the quickest way through many tiny graphs. `minimize_many` gives the orderings too.

    Args:
        graphs: An (N, n, n) array; a graph6 or sparse6 file, as a path or an open file; or an
            iterable of such lines as bytes, or of anything that `minimize` takes. In a file,
            blank lines, comments and headers get no entry.
        time_limit: Seconds for each graph.
        threads: How many graphs are searched at once; by default one per core or worker.
        executor: A `concurrent.futures.Executor` or a `dask.distributed.Client` that gets the
            graphs in chunks. By default threads of this process do.
        memory_limit: Bytes that an engine's tables may take; 1 GiB by default.
        tol: Entries with `|value| <= tol` are no edges.
        keep_zeros: Make every stored entry of a sparse matrix an edge, whatever its value.
    """
    limits = _arguments.limits(time_limit, threads, memory_limit)
    tol = _arguments.non_negative("tol", tol)
    check_executor(executor)
    batch = Batch(graphs, (tol, keep_zeros, False))
    chunks = [widths for widths, _ in measured(batch, "auto", limits, executor, keeps_lines=False)]
    found = (widths[widths != _core.NO_GRAPH] for widths in chunks)
    return np.concatenate([np.empty(0, np.int64), *found])


def measured(
    batch: Batch, method: str, limits: _arguments.Limits, executor: ExecutorLike, keeps_lines: bool
) -> Generator[tuple[NDArray[np.int64], list[bytes]], None, None]:
    """Yields the bandwidths of each chunk in order, and its input lines if `keeps_lines`.

    In place of a bandwidth there may be `_core.UNDECIDED` or `_core.NO_GRAPH`.
    """
    time_limit, threads, memory_limit = limits
    with Workers(executor, threads) as workers, batch:
        options = (time_limit, 1, memory_limit, workers.stop_check)
        measure = partial(_measure, _core.BUILD, (method, options), batch.file_name, keeps_lines)
        is_quick = batch.stack is not None and batch.stack.shape[1] <= _SURELY_QUICK
        first_size = _FIRST_QUICK_CHUNK if is_quick else 1
        yield from in_order(measure, batch.take_unconverted, workers, first_size)


def _measure(
    build: str,
    arguments: tuple[str, _arguments.Options],
    file_name: str | None,
    keeps_lines: bool,
    first: int,
    items: Any,
) -> tuple[int, tuple[NDArray[np.int64], list[bytes]]]:
    _core.check_build(build)
    try:
        if isinstance(items, list):
            widths = _core.bandwidths_of_items(items, *arguments)
        else:
            widths = _core.bandwidths_of_stack(np.ascontiguousarray(items), *arguments)
    except (ValueError, MemoryError) as error:
        raise at_item(file_name, first, error) from None
    return len(widths), (widths, items[: len(widths)] if keeps_lines else [])
