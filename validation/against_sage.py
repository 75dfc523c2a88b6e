"""Checks every method and `minimize` against SageMath's `bandwidth`, on seeded random graphs."""

from __future__ import annotations

import argparse
import itertools
from collections.abc import Iterator
from typing import get_args

import hallband as hb
import networkx as nx
import numpy as np
from hallband._core import kernel
from hallband._types import Method
from numpy.typing import NDArray
from sage.all__sagemath_graphs import Graph
from sage.graphs.graph_decompositions.bandwidth import bandwidth as sage_bandwidth

SECONDS_PER_CALL = 0.005


def draw(rng: np.random.Generator) -> NDArray[np.bool_]:
    n, density = int(rng.integers(6, 19)), rng.uniform(0.1, 0.9)
    upper = rng.random((n, n)) < density
    match rng.integers(4):
        case 0:  # Rich in twins.
            kinds = np.sort(rng.integers(n // 2, size=n))
            upper = upper[kinds][:, kinds]
        case 1:  # With hubs, both ends compete for the other vertices.
            upper &= rng.random((n, n)) < 0.4
            upper[:2] = rng.random((2, n)) < 0.9
        case 2:
            upper = np.tril(upper, int(rng.integers(2, n)))
    shuffle, upper = rng.permutation(n), np.triu(upper, 1)
    return np.asarray((upper | upper.T)[shuffle][:, shuffle])


def comparisons(rng: np.random.Generator) -> Iterator[tuple[str, bool]]:
    """What was asked about one graph, and whether the answer agrees with Sage."""
    matrix = draw(rng)
    graph = Graph([range(len(matrix)), list(nx.Graph(matrix).edges)], format="vertices_and_edges")
    truth, threads = int(sage_bandwidth(graph)[0]), int(rng.integers(1, 4))
    result = hb.minimize(matrix, effort="exact", threads=threads)
    yield "minimize", result.lower_bound == result.bandwidth == truth
    yield "bounds", hb.bounds(matrix).lower <= truth
    for method, k in itertools.product(get_args(Method), {max(truth - 1, 0), truth}):
        if k >= (len(matrix) - 1) // 2 or not method.startswith("hall"):
            found = hb.recognize(
                matrix, k, method=method, threads=threads, time_limit=SECONDS_PER_CALL
            )
            if found.feasible is not None:
                yield f"{method} at k = {k}", found.feasible == (k == truth)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=0, help="that of the first graph")
    options, checked = parser.parse_args(), 0
    for seed in range(options.seed, options.seed + options.graphs):
        for question, agrees in comparisons(np.random.default_rng(seed)):
            if not agrees:
                raise AssertionError(f"seed {seed}: {question} disagrees with Sage")
            checked += 1
    print(f"{checked:,} answers on {options.graphs:,} graphs agree, with the kernel {kernel()}")


if __name__ == "__main__":
    main()
