"""Runs of hours in small: stopping and resuming, the time left, and executors."""

from __future__ import annotations

import heapq
import tempfile
import threading
import time
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import hallband as hb
import numpy as np
from graphs import NAMED_GRAPHS, queens, random_graph
from hallband import _arguments, _core
from hallband._input.matrix import to_graph
from hallband._search.executors.task_pump import TASK_WORK
from harness import best_times, check, print_header, print_note, print_row, run_sections, shuffled
from peers import is_installed


def _refutations(options: Namespace) -> Iterator[tuple[str, Any, int]]:
    """Each takes some seconds. The queens come as numbered and shuffled."""
    seed = options.seed
    if options.quick:
        yield "G(150, ½) at 128", random_graph(150, 0.5, seed), 128
        return
    yield "G(300, ½) at 275", random_graph(300, 0.5, seed), 275
    yield "G(130, 0.3) at 98", random_graph(130, 0.3, seed), 98
    yield "G(600, 0.7) at 582", random_graph(600, 0.7, seed), 582
    yield "12×12 queens at 102", queens(12), 102
    yield "The same, shuffled", shuffled(queens(12), np.random.default_rng(seed)), 102


def _work() -> int:
    return sum(work for work, _ in _core.take_accounts().values())


def resuming(options: Namespace) -> None:
    """On one thread. The work leaves out the turn that a stop cuts short; the time has it."""
    _core.tune({})
    print_header("refutation", "one run, s", "stops", "work over one run", "time over one run")
    for name, matrix, k in _refutations(options):
        refute = partial(hb.recognize, matrix, k, threads=1)
        whole, work = refute(), _work()
        check(matrix, whole, False)
        with tempfile.TemporaryDirectory() as folder:
            path, limit = Path(folder) / "checkpoint", whole.stats.seconds / 10
            runs = [refute(checkpoint=path, time_limit=limit)]
            while runs[-1].feasible is None:
                runs.append(refute(checkpoint=path, time_limit=limit if len(runs) < 10 else None))
        check(matrix, runs[-1], False)
        seconds = sum(run.stats.seconds for run in runs) / whole.stats.seconds
        print_row(name, whole.stats.seconds, len(runs) - 1, _work() / work, seconds)


def foresight(options: Namespace) -> None:
    """`seconds_left` over the truth, in the first report after each share of the run."""
    shares = (0.1, 0.25, 0.5, 0.75)
    calls: list[tuple[str, partial[Any]]] = []
    calls += [(name, partial(hb.recognize, *case)) for name, *case in _refutations(options)]
    if not options.quick:
        board, dense = queens(13), random_graph(300, 0.5, options.seed)
        calls.append(("13×13 queens at 120", partial(hb.recognize, board, 120)))
        calls.append(("13×13 queens, `minimize`", partial(hb.minimize, board, effort="exact")))
        calls.append(("G(300, ½), `minimize`", partial(hb.minimize, dense, effort="exact")))
    print_header("run", "seconds", *(f"after {share:.0%}" for share in shares))
    for name, call in calls:
        states: list[hb.Progress] = []
        total = call(progress=states.append, threads=1).stats.seconds
        firsts = (next((s for s in states if s.seconds >= at * total), None) for at in shares)
        ratios = (
            "none" if s is None or s.seconds_left is None else s.seconds_left / (total - s.seconds)
            for s in firsts
        )
        print_row(name, total, *ratios)


def _simulate(graph: _core.Graph, k: int, workers: int) -> tuple[int, float, float, float, float]:
    """Tasks run here one by one, and report when they would have on so many workers.

    Returns their number and seconds, the seconds before the first, the whole time, and the seconds
    that this thread took to write tasks and read reports.
    """
    limits, answers = (*_arguments.limits(None, 1, None), None), []
    dispatcher = _core.Dispatcher(TASK_WORK, workers)
    arguments = graph, k, "auto", None, limits, (None, None, dispatcher, False, None)
    search = threading.Thread(target=lambda: answers.append(_core.recognize(*arguments)[0][0]))
    started = time.perf_counter()
    search.start()
    while (task := dispatcher.next_task(workers)) is None:
        time.sleep(1e-4)
    running: list[tuple[float, int, bytes | None]] = []
    planning = clock = time.perf_counter() - started
    count, work = 0, 0.0
    while task or running:
        if task:
            before = time.perf_counter()
            report = _core.run_task(*task[1:], limits, None)
            seconds = time.perf_counter() - before
            heapq.heappush(running, (clock + seconds, task[0], report))
            count, work = count + 1, work + seconds
        else:
            clock, number, report = heapq.heappop(running)
            dispatcher.take_back(number, report, limits)
        task = dispatcher.next_task(workers - len(running)) if len(running) < workers else None
    carrying = time.perf_counter() - started - planning - work
    search.join()
    if answers != [False]:
        raise AssertionError(answers)
    return count, work, planning, clock, carrying


def splitting(options: Namespace) -> None:
    """G(400, ½) at 374 on a simulated cluster, whose messages take no time."""
    n, k = (250, 227) if options.quick else (400, 374)
    matrix = random_graph(n, 0.5, options.seed)
    alone = hb.recognize(matrix, k, threads=1).stats.seconds
    print_note(f"One thread takes {alone:.1f} s.")
    titles = "tasks", "work over unsplit", "planning, s", "predicted speed-up", "messages, s"
    print_header("pieces at once", *titles)
    for workers in (100, 1000):
        count, work, planning, clock, carrying = _simulate(to_graph(matrix, 0, False), k, workers)
        print_row(workers, count, (planning + work) / alone, planning, alone / clock, carrying)


def executors(options: Namespace) -> None:
    """`minimize` on the named graphs that two threads prove in 0.4 to 8 s."""
    print_header("graph", "two threads, s", "an executor of two threads, s", "ratio")
    with ThreadPoolExecutor(2) as executor:
        for name, named in islice(NAMED_GRAPHS.items(), 2 if options.quick else None):
            matrix = shuffled(named.build(), np.random.default_rng(options.seed))
            first = hb.minimize(matrix, time_limit=8, threads=2)
            if first.optimal and first.stats.seconds > 0.4:
                prove = partial(hb.minimize, matrix, effort="exact")
                calls = [partial(prove, threads=2), partial(prove, executor=executor)]
                threads, pooled = best_times(calls, 0, 2)
                print_row(name, threads, pooled, pooled / threads)


def dask(options: Namespace) -> None:
    """A refutation on local Dask workers of one thread each, beside as many threads."""
    if not is_installed("Dask"):
        return
    from distributed import Client, LocalCluster

    _, matrix, k = next(_refutations(options))
    refute = partial(hb.recognize, matrix, k)
    check(matrix, refute(), False)
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with ExitStack() as stack:
        clusters = [stack.enter_context(LocalCluster(n_workers=n, **settings)) for n in (1, 2)]
        clients = [stack.enter_context(Client(cluster)) for cluster in clusters]
        calls = [partial(refute, threads=count) for count in (1, 2)]
        times = best_times(calls + [partial(refute, executor=client) for client in clients], 0, 2)
    print_header("1 thread, s", "2 threads, s", "1 worker, s", "2 workers, s")
    print_row(*times)


if __name__ == "__main__":
    run_sections(__doc__, [resuming, foresight, splitting, executors, dask])
