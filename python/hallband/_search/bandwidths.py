"""The exact bandwidths of very many graphs, without their orderings."""

from __future__ import annotations

from collections.abc import Generator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hallband import _arguments, _core
from hallband._search.batches import Batch, at_item
from hallband._types import ExecutorLike, GraphsLike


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
    batch = Batch(graphs, (tol, keep_zeros, False), executor, has_labels=False)
    chunks = [widths for widths, _ in measured(batch, "auto", limits, keeps_lines=False)]
    found = (widths[widths != _core.NO_GRAPH] for widths in chunks)
    return np.concatenate([np.empty(0, np.int64), *found])


def measured(
    batch: Batch, method: str, limits: _arguments.Limits, keeps_lines: bool
) -> Generator[tuple[NDArray[np.int64], list[bytes]], None, None]:
    """Yields the bandwidths of each chunk in order, and its input lines if `keeps_lines`.

    In place of a bandwidth there may be `_core.UNDECIDED` or `_core.NO_GRAPH`.
    """
    measure = partial(_measure, _core.BUILD, method, batch.file_name, keeps_lines)
    return batch.outcomes(measure, limits)


def _measure(
    build: str,
    method: str,
    file_name: str | None,
    keeps_lines: bool,
    options: _arguments.Options,
    first: int,
    items: Any,
) -> tuple[int, tuple[NDArray[np.int64], list[bytes]]]:
    _core.check_build(build)
    try:
        widths = _core.bandwidths_of(items, method, options)
    except (ValueError, MemoryError) as error:
        raise at_item(file_name, first, error) from None
    return len(widths), (widths, items[: len(widths)] if keeps_lines else [])
