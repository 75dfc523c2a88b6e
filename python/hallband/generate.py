"""Random test matrices."""

from __future__ import annotations

import numpy as np
import scipy

from hallband import _arguments, _core

__all__ = ["random_banded"]


def random_banded(
    n: int, k: int, p: float = 0.5, rng: int | np.random.Generator | None = None
) -> scipy.sparse.csr_array:
    """Make a random symmetric band, as in Section 5.1 of Varona's paper.

    Parameters
    ----------
    n, k : int
        The number of vertices, and the bandwidth as numbered, from 0 to ``n - 1``.
    p : float, default 0.5
        The probability, above 0, that two vertices at most `k` apart are joined. Every distance
        from 1 to `k` gets at least one edge.
    rng : int or numpy.random.Generator, optional
        The seed or the source of the random numbers.

    Returns
    -------
    scipy.sparse.csr_array
        A matrix of zeros and ones with an empty diagonal. Its rows are not shuffled.

    Examples
    --------
    >>> hb.bandwidth(hb.generate.random_banded(100, 7, rng=0))
    7
    """
    n = _arguments.integer("n", n, 1, _core.MAX_VERTICES)
    k = _arguments.integer("k", k, 0, n - 1)
    if not 0 < _arguments.non_negative("p", p) <= 1:
        raise ValueError(f"p must be above 0 and at most 1, not {p}")
    generator = np.random.default_rng(rng)
    lower, upper = [np.empty(0, dtype=np.int32)], [np.empty(0, dtype=np.int32)]
    for distance in range(1, k + 1):
        edges = max(1, generator.binomial(n - distance, p))
        starts = generator.choice(n - distance, edges, replace=False).astype(np.int32)
        lower.append(starts)
        upper.append(starts + distance)
    rows, columns = np.concatenate(lower + upper), np.concatenate(upper + lower)
    return scipy.sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(n, n))
