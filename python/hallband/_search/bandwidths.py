"""The exact bandwidths of very many graphs, without their orderings."""

from __future__ import annotations

from collections.abc import Generator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hallband import _arguments, _core
from hallband._search.batches import Batch, at_item
from hallband._search.executors.chunks import in_order
from hallband._search.executors.workers import Workers, check_executor
from hallband._types import ExecutorLike, GraphsLike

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
    """Compute the exact bandwidth of each graph. This is the quickest way through many tiny ones.

    Parameters
    ----------
    graphs : array, file or iterable
        An (N, n, n) array; a graph6 or sparse6 file, as a path, an open file or its bytes; or an
        iterable of anything that `minimize` takes. A file's blank lines, comments and headers are
        skipped. As items they are refused, and so is a file of several graphs.
    threads : int, optional
        How many graphs are searched at once. The default is as in `minimize`.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        It gets the graphs in chunks. If its tasks keep failing, RuntimeError is raised.
    time_limit, memory_limit, tol, keep_zeros : optional
        As in `minimize`. The limits hold for each graph.

    Returns
    -------
    ndarray of int64
        The bandwidths in the order of the input, with -1 where a limit ran out.

    Examples
    --------
    >>> print(hb.bandwidths([np.ones((5, 5)), b"Cx"]))
    [4 2]
    """
    limits = _arguments.limits(time_limit, threads, memory_limit)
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
