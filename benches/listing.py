"""Hard refutations at high k beside another build, on two threads, and the largest proofs."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path
from typing import Any

import hallband as hb
import named_graphs
import numpy as np
from harness import best_times, check, geometric_mean, print_header, print_row, run_sections
from questions import random_graph

RANDOM_GRAPHS = [(100, 0.3), (120, 0.3), (100, 0.4), (150, 0.4), (100, 0.5), (150, 0.5), (200, 0.5)]
RANDOM_GRAPHS += [
    (250, 0.5),
    (200, 0.6),
    (300, 0.6),
    (100, 0.7),
    (200, 0.7),
    (300, 0.7),
    (400, 0.7),
]
ROUNDS = 3

Spec = tuple[Any, ...]
"""The vertices, density and seed of a random graph, or the side of the queens' board."""


def _graph(spec: Spec) -> Any:
    return named_graphs.queens(*spec) if len(spec) == 1 else random_graph(*spec)


def refute(spec: Spec, k: int, threads: int) -> None:
    """Prints the least time. Any build can run this, in a process of its own."""
    matrix = _graph(spec)
    print(best_times([lambda: check(matrix, hb.recognize(matrix, k, threads=threads), False)], 0.3))


def _start(python: str, spec: Spec, k: int, threads: int = 1, kernel: str = "") -> Any:
    variables = {"PYTHONPATH": str(Path(__file__).parent), "HALLBAND_KERNEL": kernel}
    # In a new process OpenBLAS's idle threads spin, and would take a core from the search.
    variables["OPENBLAS_NUM_THREADS"] = "1"
    command = [python, "-c", f"import listing; listing.refute({spec}, {k}, {threads})"]
    return subprocess.Popen(command, env=os.environ | variables, stdout=subprocess.PIPE)


def _seconds(process: Any) -> float:
    return float(json.loads(process.communicate()[0])[0])


def _beside(options: Namespace, spec: Spec, k: int) -> list[float]:
    """The other build's time and this one's. They take turns, once if that is slow."""
    rounds: list[list[float]] = []
    while len(rounds) < ROUNDS and np.sum(rounds) < 6:
        rounds.append(
            [_seconds(_start(each, spec, k)) for each in (options.python, sys.executable)]
        )
    return list(np.min(rounds, axis=0))


def random_graphs(options: Namespace) -> None:
    print_header("graph", "k", "other build, s", "this build, s", "times as fast")
    ratios = []
    for n, p in RANDOM_GRAPHS:
        spec = (n, p, options.seed)
        k = hb.minimize(_graph(spec), effort="exact").bandwidth - 1
        theirs, ours = map(float, _beside(options, spec, k))
        ratios.append(theirs / ours)
        print_row(f"G({n}, {p})", k, theirs, ours, ratios[-1])
    print_row("geometric mean", "", "", "", geometric_mean(ratios))


def queens(options: Namespace) -> None:
    theirs, ours = _beside(options, (12,), 102)
    print(f"12×12 queens at 102: {ours:.2f} s, {theirs / ours:.1f} times as fast as {theirs:.1f} s")
    matrix = _graph((12,))
    calls: list[Any] = [partial(hb.recognize, matrix, 102, threads=1)]
    calls += [partial(hb.minimize, matrix, effort="exact", threads=1)]
    refuting, minimising = best_times(calls, 0, ROUNDS)
    print(f"minimize takes {minimising / refuting:.2f} times as long as the refutation")


def threads_and_kernels(options: Namespace) -> None:
    print_header("graph", "one thread, s", "gain of two threads", "of two processes", "portable, s")
    for name, spec in [("G(250, 0.5)", (250, 0.5, options.seed)), ("12×12 queens", (12,))]:
        k = hb.minimize(_graph(spec), effort="exact").bandwidth - 1
        start, rounds = partial(_start, sys.executable, spec, k), []
        for _ in range(ROUNDS):
            both = max(map(_seconds, [start(), start()]))
            rounds.append([_seconds(start()), _seconds(start(2)), both])
        one, two, both = map(float, np.min(rounds, axis=0))
        print_row(name, one, one / two, 2 * one / both, _seconds(start(kernel="portable")))


def largest(options: Namespace) -> None:
    print_header("graph", "bandwidth", "found after, s", "proved after, s", "nodes")
    for name, spec in [("G(400, 0.5)", (400, 0.5, options.seed)), ("13×13 queens", (13,))]:
        result = hb.minimize(_graph(spec), effort="exact")
        found = min(seconds for seconds, _, width in result.history if width == result.bandwidth)
        print_row(name, result.bandwidth, found, result.stats.seconds, result.stats.nodes)


def stack(options: Namespace) -> None:
    upper = np.triu(np.random.default_rng(options.seed).random((1_000_000, 10, 10)) < 0.5, 1)
    arrays = (upper | upper.transpose(0, 2, 1)).astype(float)
    for threads in (1, 2):
        started = time.perf_counter()
        hb.bandwidths(arrays, threads=threads)
        print(f"A million 10×10 arrays, {threads} threads: {time.perf_counter() - started:.2f} s")


if __name__ == "__main__":
    parser = ArgumentParser()
    parser.add_argument("python", help="an interpreter that has the other build and networkx")
    run_sections(__doc__, [random_graphs, queens, threads_and_kernels, largest, stack], parser)
