"""Recognition at k >= (n - 1) / 2, against SageMath and SciPy."""

from __future__ import annotations

import statistics
from argparse import Namespace
from functools import partial

import hallband as hb
import networkx as nx
import numpy as np
import paper_instances
import scipy.sparse as sp
from harness import (
    best_times,
    check,
    geometric_mean,
    load,
    print_header,
    print_row,
    records,
    run_sections,
    shuffled,
)
from sage_peer import Sage
from scipy.sparse.csgraph import reverse_cuthill_mckee

SAGE_SECONDS = 30


def paper(options: Namespace) -> None:
    sage, speed_ups, against_search, against_rcm = Sage(), [], [], []
    print_header("n", "k", "answer", "hallband, µs", "SciPy RCM, µs", "Sage, µs")
    for _, n, k, feasible, matrices in paper_instances.classes(options.seed):
        times = []
        for matrix in matrices:
            result = hb.recognize(matrix, k)
            check(matrix, result, feasible)
            calls = [partial(hb.recognize, matrix, k), partial(reverse_cuthill_mckee, matrix, True)]
            ours, rcm = best_times(calls, 0.03)
            answer, theirs = sage.recognize(matrix, k, SAGE_SECONDS) or (feasible, SAGE_SECONDS)
            check(matrix, result, answer)
            speed_ups.append(theirs / ours)
            against_search.append(sage.search_seconds / ours)
            times.append((ours, rcm, theirs))
        means = [1e6 * statistics.mean(column) for column in zip(*times, strict=True)]
        against_rcm.append(means[0] / means[1])
        print_row(n, k, "yes" if feasible else "no", *means)
    print(f"\n{len(speed_ups)} answered, {geometric_mean(speed_ups):.1f} times as fast as Sage")
    print(f"Against its search alone: {geometric_mean(against_search):.1f} times")
    print(f"Time over SciPy's RCM, by class: {min(against_rcm):.2f} to {max(against_rcm):.2f}")


def dense(options: Namespace) -> None:
    print_header("graph", "bandwidth", "yes, ms", "no, ms", "nodes to refute", "prototype's")
    for record in records(options.data / "dense/values.csv"):
        matrix, k = (
            load(options.data / "dense", record["name"], options.seed),
            int(record["bandwidth"]),
        )
        yes, no = hb.recognize(matrix, k), hb.recognize(matrix, k - 1)
        check(matrix, yes, True)
        check(matrix, no, False)
        seconds = best_times([partial(hb.recognize, matrix, k - less) for less in (0, 1)], 0.3)
        prototype = int(record["prototype_nodes_to_refute"])
        print_row(record["name"], k, *(1e3 * each for each in seconds), no.stats.nodes, prototype)
    matrix = load(options.data / "dense", "gnp50_p50", options.seed)
    [ours] = best_times([partial(hb.recognize, matrix, 37)], 0.3)
    _, theirs = Sage().recognize(matrix, 37, 300) or (False, 300)
    print(
        f"\ngnp50_p50 at 37: {1e3 * ours:.2f} ms, Sage {theirs:.1f} s, {theirs / ours:,.0f} times"
    )


def multipartite(options: Namespace) -> None:
    print_header("parts", "k", "nodes to refute")
    for parts in [(30, 20), (40, 30, 20), (25, 25, 25, 25), (60, 50, 40, 30, 20)]:
        graph = nx.to_scipy_sparse_array(nx.complete_multipartite_graph(*parts))
        matrix = shuffled(sp.csr_array(graph), np.random.default_rng(options.seed))
        k = sum(parts) - (max(parts) + 2) // 2 - 1
        check(matrix, hb.recognize(matrix, k + 1), True)
        result = hb.recognize(matrix, k)
        check(matrix, result, False)
        print_row(parts, k, result.stats.nodes)


if __name__ == "__main__":
    run_sections(__doc__, [paper, dense, multipartite])
