"""Checking certificates."""

from __future__ import annotations

import errno
import os
import stat
import sys
from contextlib import closing, nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hallband import _arguments, _core
from hallband._atomic_writes import checked_path
from hallband._input.matrix import labelled, magnitudes_of, need_of
from hallband._input.sparse import significant, square_size, to_canonical
from hallband._search.progress import ProgressArgument, reporter_for
from hallband._types import MatrixLike, PathLike, Width

_DEFAULT_MEMORY_LIMIT = min(4 << 30, sys.maxsize)
_CAUSES = (
    "Either the file is faulty, or it is for another graph, another numbering of the vertices, or "
    "another tol or keep_zeros"
)


class InvalidCertificate(ValueError):
    """A ValueError that names the step at which a certificate fails for this graph.

    Examples
    --------
    >>> _ = hb.minimize(np.ones((4, 4)), certificate="clique.gz")
    >>> hb.verify(np.eye(4), "clique.gz")
    Traceback (most recent call last):
    hallband.InvalidCertificate: clique.gz: ...
    """


@dataclass(frozen=True)
class Verification:
    """What a certificate proves, as `verify` returns it.

    Attributes
    ----------
    lower_bound : int or float
        No ordering is narrower than this. It is 0 if the certificate has only an ordering.
    bandwidth : int, float or None
        The width of the certificate's ordering, if it has one.
    optimal, weighted : bool
        Whether the two are equal, and whether they are weighted bandwidths.

    Examples
    --------
    >>> _ = hb.recognize(np.ones((4, 4)), 2, certificate="no.gz")
    >>> hb.verify(np.ones((4, 4)), "no.gz")
    Verification(lower_bound=3, bandwidth=None, optimal=False, weighted=False)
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
    """Check a certificate against a matrix or a graph, with code that the searches do not share.

    Parameters
    ----------
    A, threads, progress, tol, keep_zeros
        As in `minimize`.
    certificate : path
        A file from `recognize` or `minimize`. It says itself whether weights count.
    time_limit, memory_limit : optional
        The seconds and the bytes, by default 4 GiB, past which TimeoutError or MemoryError is
        raised.

    Returns
    -------
    Verification
        What the certificate proves. If a step fails, `InvalidCertificate` is raised instead.

    Examples
    --------
    >>> _ = hb.minimize(np.ones((4, 4)), certificate="clique.gz")
    >>> hb.verify(np.ones((4, 4)), "clique.gz").optimal
    True
    """
    path = Path(checked_path("certificate", certificate))
    if stat.S_ISDIR(path.stat().st_mode):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
    memory = _DEFAULT_MEMORY_LIMIT if memory_limit is None else memory_limit
    limits = _arguments.limits(time_limit, threads, memory)
    edges_for = partial(_edges, A, _arguments.non_negative("tol", tol), keep_zeros)
    reporter = reporter_for(progress, "checking")
    with nullcontext() if reporter is None else closing(reporter):
        proved, problem = _core.verify(os.fspath(path), edges_for, (*limits, reporter))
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
