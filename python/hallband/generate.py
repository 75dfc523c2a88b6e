"""Random test matrices."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy

from hallband import _arguments, _core

__all__ = ["random_banded"]


def random_banded(n: int, k: int, p: float = 0.5, rng: Any = None) -> scipy.sparse.csr_array:
    """A random symmetric 0/1 matrix with zero diagonal and, as numbered, bandwidth exactly `k`.

    This is the generator of Section 5.1 of Varona's paper: each pair of vertices at distance at
    most `k` is an edge with probability `p`, and every distance from 1 to `k` has at least one
    edge. The labels are not shuffled.

    Args:
        n: The number of vertices, at least 1.
        k: The bandwidth, from 0 to `n - 1`.
        p: The edge probability, above 0 and at most 1.
        rng: A seed or a `numpy.random.Generator`.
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
