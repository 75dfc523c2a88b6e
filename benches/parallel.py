"""The census against a SageMath loop, and one hard refutation on more and more workers."""

from __future__ import annotations

import heapq
import json
import subprocess
import sys
import time
from argparse import Namespace
from contextlib import ExitStack
from functools import partial

import hallband as hb
from hallband import _arguments, _core
from hallband._matrix import to_graph
from hallband._parallel.coordinator import TASK_WORK
from harness import best_times, check, print_header, print_row, run_sections
from questions import random_graph

HARD_GRAPH, HARD_K = (250, 0.5, 0), 228
_SAGE_LOOP = """
import collections, json, sys
from sage.all__sagemath_graphs import Graph
from sage.graphs.graph_decompositions.bandwidth import bandwidth
counts = collections.Counter(int(bandwidth(Graph(line.strip()))[0]) for line in sys.stdin)
print(json.dumps({"counts": counts}))
"""
_CENSUS = [sys.executable, "-m", "hallband", "census", "-", "--json"]


def _piped(source: list[str], command: list[str]) -> tuple[dict[str, int], float]:
    started = time.perf_counter()
    with subprocess.Popen(source, stdout=subprocess.PIPE) as graphs:
        output = subprocess.check_output(command, stdin=graphs.stdout)
    return json.loads(output)["counts"], time.perf_counter() - started


def census(_: Namespace) -> None:
    """Whole pipelines from nauty-geng, start-up included."""
    source = ["nauty-geng", "-q", "9"]
    counts, ours = min((_piped(source, _CENSUS) for _ in range(3)), key=lambda run: run[1])
    expected, theirs = _piped(source, [sys.executable, "-c", _SAGE_LOOP])
    if counts != expected:
        raise AssertionError(f"{counts} should be {expected}")
    print(f"n = 9: {counts}\n{ours:.2f} s, Sage {theirs:.1f} s, {theirs / ours:.0f} times")


def census_ten(_: Namespace) -> None:
    counts, seconds = _piped(["nauty-geng", "-q", "10"], _CENSUS)
    print(f"n = 10: {counts}\n{sum(counts.values()):,} graphs in {seconds:.1f} s")
    sample = ["sh", "-c", "nauty-geng -q 10 | awk 'NR % 200 == 0'"]
    rivals = [[*_CENSUS, "--method", "left-to-right"], [sys.executable, "-c", _SAGE_LOOP]]
    found = [_piped(sample, command)[0] for command in (_CENSUS, *rivals)]
    if any(counts != found[0] for counts in found):
        raise AssertionError(f"the methods disagree: {found}")
    print(f"left-to-right and Sage agree on a sample of {sum(found[0].values()):,}")


def dask(_: Namespace) -> None:
    from distributed import Client, LocalCluster

    matrix = random_graph(*HARD_GRAPH)
    refute = partial(hb.recognize, matrix, HARD_K)
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    print_header("workers", "seconds", "nodes")
    for name, threads in [("none, 1 thread", 1), ("none, 2 threads", 2)]:
        [seconds] = best_times([partial(refute, threads=threads)], 0, 3)
        print_row(name, seconds, refute(threads=threads).stats.nodes)
    with ExitStack() as stack:
        clusters = [stack.enter_context(LocalCluster(n_workers=n, **settings)) for n in (1, 2)]
        clients = [stack.enter_context(Client(cluster)) for cluster in clusters]
        rounds = [[refute(executor=client) for client in clients] for _ in range(6)]
    for count, results in enumerate(zip(*rounds, strict=True), 1):
        best = min(results, key=lambda result: result.stats.seconds)
        check(matrix, best, False)
        print_row(count, best.stats.seconds, best.stats.nodes)


def splitting(_: Namespace) -> None:
    """Simulates a cluster: tasks run here one by one, and report when they would have there."""
    graph = to_graph(random_graph(*HARD_GRAPH), 0, False)
    limits = (*_arguments.limits(None, 1, None), None)
    [alone] = best_times([partial(_core.recognize, graph, HARD_K, "hall", None, limits, None)], 0)
    print_header("pieces at once", "tasks", "work over unsplit", "predicted speed-up")
    for count in (1, 2, 10, 100):
        coordinator = _core.Coordinator(graph, HARD_K, "hall", None, TASK_WORK, limits)
        coordinator.advance(1, limits)
        running: list[tuple[float, int, bytes]] = []
        clock, work, tasks = 0.0, 0.0, 0
        while (answer := coordinator.advance(0, limits)[0]) is None:
            while len(running) < count and (task := coordinator.next_task(count - len(running))):
                started = time.perf_counter()
                report = _core.run_task(task[1], limits)
                seconds = time.perf_counter() - started
                heapq.heappush(running, (clock + seconds, task[0], report))
                work, tasks = work + seconds, tasks + 1
            clock, number, report = heapq.heappop(running)
            coordinator.take_back(number, report, limits)
        if answer[0] is not False:
            raise AssertionError(answer)
        print_row(count, tasks, work / alone, alone / clock)


if __name__ == "__main__":
    run_sections(__doc__, [census, census_ten, dask, splitting])
