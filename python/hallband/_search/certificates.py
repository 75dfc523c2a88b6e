"""Checking certificates."""

from __future__ import annotations

import errno
import os
import stat
import sys
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hallband import _arguments, _core
from hallband._atomic_writes import PathLike, checked_path
from hallband._input.matrix import MatrixLike, labelled, magnitudes_of, need_of
from hallband._input.sparse import significant, square_size, to_canonical
from hallband._results import Width
from hallband._search.progress import ProgressArgument, reporter_for

_DEFAULT_MEMORY_LIMIT = min(4 << 30, sys.maxsize)
_CAUSES = (
    "Either the file is faulty, or it is for another graph, another numbering of the vertices, or "
    "another tol or keep_zeros"
)


class InvalidCertificate(ValueError):
    """The certificate does not prove its claims about this graph. The text names the step."""


@dataclass(frozen=True)
class Verification:
    """What a certificate proves.

    Attributes:
        lower_bound: No ordering is narrower than this. It is 0 if only an ordering is given.
        bandwidth: The width of the certificate's ordering, or None if it has none.
        optimal: Whether the two are equal.
        weighted: Whether they are weighted bandwidths.
    """

    lower_bound: Width
    bandwidth: Width | None
    optimal: bool
    weighted: bool


def verify(
    A: MatrixLike,
    certificate: PathLike,
    *,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: ProgressArgument = None,
    memory_limit: int | None = None,
    tol: float = 0,
    keep_zeros: bool = False,
) -> Verification:
    """Check a certificate against `A`, with code that shares nothing with the solver.

    Args:
        A: The square matrix, graph or path that the certificate is meant for.
        certificate: A file from `recognize` or `minimize`. It says whether weights count.
        time_limit: Seconds after which TimeoutError is raised.
        threads: How many threads may work on the steps for which the checker has to redo a search;
            by default one per core.
        progress: True for a bar on standard error, or a callable that receives a `Progress`.
        memory_limit: Bytes beyond which MemoryError is raised; 4 GiB by default.
        tol: Entries with `|value| <= tol` are no edges.
        keep_zeros: Make every stored entry an edge, whatever its value.

    Raises:
        InvalidCertificate: If any step fails. It is a ValueError.
    """
    path = Path(checked_path("certificate", certificate))
    if stat.S_ISDIR(path.stat().st_mode):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
    memory = _DEFAULT_MEMORY_LIMIT if memory_limit is None else memory_limit
    limits = _arguments.limits(time_limit, threads, memory)
    edges_for = partial(_edges, A, _arguments.non_negative("tol", tol), keep_zeros)
    reporter = reporter_for(progress, "checking")
    try:
        proved, problem = _core.verify(os.fspath(path), edges_for, (*limits, reporter))
    finally:
        if reporter is not None:
            reporter.close()
    if proved is None:
        raise InvalidCertificate(f"{path}: {problem}. {_CAUSES}")
    weighted, lower, width = proved
    if not weighted:
        lower, width = int(lower), None if width is None else int(width)
    return Verification(lower, width, lower == width, weighted)


def _edges(
    matrix: MatrixLike, tol: float, keep_zeros: bool, weighted: bool
) -> tuple[int, NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]:
    """Returns the number of vertices, and the row, column and weight of each entry that counts.

    The checker builds its own graph from these, so that it need not trust the core's.
    """
    array = labelled(matrix, need_of(tol, keep_zeros, weighted))[0]
    entries = to_canonical(array, keep_zeros and not weighted).tocoo()
    if weighted:
        weights = magnitudes_of(entries.data, 0 if keep_zeros else tol)
        if not np.isfinite(weights[entries.row != entries.col]).all():
            raise ValueError("the certificate is about weights, so they must be finite")
    else:
        weights = (significant(entries.data, tol) | bool(keep_zeros)).astype(np.float64)
    rows, columns = (ends[weights != 0].astype(np.int64) for ends in (entries.row, entries.col))
    return square_size(entries.shape), rows, columns, weights[weights != 0]
