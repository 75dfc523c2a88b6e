"""Hard refutations at high k, the check of their certificates, and the largest proofs."""

from __future__ import annotations

import tempfile
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import hallband as hb
import named_graphs
import numpy as np
from hallband import _core
from harness import best_times, check, print_header, print_row, run_sections
from questions import random_graph

# The vertices and density of a random graph, and a width at or just below the last that it lacks.
HARD = [(110, 0.2, 69), (180, 0.3, 143), (250, 0.4, 220), (300, 0.5, 276), (450, 0.6, 429)]
HARD += [(900, 0.7, 880)]


def _measure(name: str, matrix: Any, k: int, certificate: Path) -> None:
    def refute(threads: int, kernel: str = _core.kernel()) -> None:
        _core.tune({"kernel": _core.KERNELS.index(kernel)})
        check(matrix, hb.recognize(matrix, k, threads=threads, certificate=certificate), False)
        certificate.replace(certificate.with_suffix(".done"))

    times = best_times(
        [
            lambda: refute(1),
            lambda: refute(1, _core.KERNELS[-2:][0]),
            lambda: refute(2),
            lambda: hb.verify(matrix, certificate.with_suffix(".done"), threads=1),
        ],
        0,
    )
    print_row(name, k, *times[:2], times[0] / times[2], times[3] / times[0])


def refutations(options: Namespace) -> None:
    kernels = [f"`{name}`, s" for name in (_core.kernel(), _core.KERNELS[-2:][0])]
    print_header("Graph", "k", *kernels, "Gain of two threads", "Checking, over solving")
    with tempfile.TemporaryDirectory() as folder:
        for n, p, k in HARD:
            _measure(f"G({n}, {p})", random_graph(n, p, options.seed), k, Path(folder, "proof"))
        _measure("13×13 queens", named_graphs.queens(13), 120, Path(folder, "proof"))


def largest(options: Namespace) -> None:
    graphs = {f"{side}×{side} queens": named_graphs.queens(side) for side in (13, 14, 15)}
    graphs |= {f"G({n}, 0.5)": random_graph(n, 0.5, options.seed) for n in (400, 500)}
    print_header("Graph", "Bandwidth", "Found after, s", "Proved after, s")
    for name, matrix in graphs.items():
        result = hb.minimize(matrix, effort="exact", device=options.device)
        found = min(seconds for seconds, _, width in result.history if width == result.bandwidth)
        print_row(name, result.bandwidth, found, result.stats.seconds)


def stack(options: Namespace) -> None:
    upper = np.triu(np.random.default_rng(options.seed).random((1_000_000, 10, 10)) < 0.5, 1)
    arrays = (upper | upper.transpose(0, 2, 1)).astype(float)
    for threads in (1, 2):
        started = time.perf_counter()
        hb.bandwidths(arrays, threads=threads)
        print(f"A million 10×10 arrays, {threads} threads: {time.perf_counter() - started:.2f} s")


if __name__ == "__main__":
    parser = ArgumentParser()
    parser.add_argument("--device", default="cpu", help="for the largest proofs")
    run_sections(__doc__, [refutations, largest, stack], parser)
