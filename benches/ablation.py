"""What each rule, engine and refiner is worth, in counted work.

Every call runs on one thread up to a limit on its work, not on its time, so a run repeats exactly
however busy the machine is. What remains is the luck of the labels and of the draw. So each change
is compared with the default on the same graphs, for several seeds, and gets a standard error.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import hallband as hb
import numpy as np
import questions
from couplings_and_devices import atom_arrays
from graphs import grid, random_graph, torus
from hallband import _core
from harness import add_data_argument, check, markdown_header, print_row, shuffled
from matrices import patterns


class Workload(NamedTuple):
    draw: Callable[[Path | None, int], list[Any]]
    """Questions to recognise, or matrices to minimise."""
    work_limit: float
    seeds: int
    changes: str
    """Names of switches to turn off, and settings such as `listing-size=6`."""


def _harwell_boeing(data: Path | None, seed: int) -> list[Any]:
    return list(patterns(data, "harwell-boeing", seed).values())


def _sparse_random(_: Path | None, seed: int) -> list[Any]:
    return [random_graph(n, degree / n, seed) for n in (700, 1400) for degree in (6, 12)]


def _large(data: Path | None, seed: int) -> list[Any]:
    return list(patterns(data, "large", seed).values())


def _meshes(_: Path | None, seed: int) -> list[Any]:
    graphs = [grid(100, 100), torus(80), grid(15, 15, 15)]
    return [shuffled(graph, np.random.default_rng(seed)) for graph in graphs]


def _weighted(_: Path | None, seed: int) -> list[Any]:
    return [couplings for _, couplings in atom_arrays(seed)]


def _weighted_refutations(data: Path | None, seed: int) -> list[Any]:
    """Widths below the bound that the default effort proves."""
    bounds = [(A, hb.minimize(A, weighted=True).lower_bound) for A in _weighted(data, seed)]
    return [(A, share * bound, False) for A, bound in bounds for share in (0.6, 0.8, 0.95)]


def _hubs(data: Path | None, seed: int) -> list[Any]:
    """The Harwell-Boeing graphs with a vertex of several times the mean degree."""
    matrices = _harwell_boeing(data, seed)
    return [A for A in matrices if np.diff(A.indptr).max() > 8 * A.nnz / A.shape[0]]


# A unit of work is about a nanosecond.
TEN_SECONDS = 1e10
WORKLOADS = {
    "dense": Workload(questions.dense, 2e9, 3, "hall hall-probes listing chains"),
    "dense, without the listing": Workload(questions.dense, 3e8, 2, "pair-look-ahead sleep-sets"),
    "queens": Workload(questions.queens, 2e9, 3, "listing symmetry"),
    "structured": Workload(questions.structured, 2e8, 8, "hall-probes twins"),
    "tiny": Workload(questions.tiny, 1e8, 2, "tiny"),
    "tiny, windows alone": Workload(questions.tiny, 1e8, 1, "block-filling"),
    "caterpillars": Workload(questions.caterpillars, 2e9, 2, "spine"),
    "narrow bands": Workload(questions.narrow_bands, 2e9, 2, "sweep"),
    "long paths": Workload(questions.long_paths, 2e9, 6, "strands"),
    "width two": Workload(questions.width_two, 2e9, 4, "width-two"),
    "obstacles": Workload(questions.obstacles, 2e9, 4, "subgraphs"),
    "symmetric": Workload(questions.symmetric, 1e9, 2, "sets symmetry commit nogoods trials"),
    "sparse": Workload(questions.sparse, 2e8, 3, "dominance postponing halving"),
    "sparse, windows alone": Workload(questions.sparse, 2e8, 2, "packing mirror"),
    "harwell-boeing": Workload(_harwell_boeing, 1e8, 1, "alpha gamma barycentre swaps"),
    "harwell-boeing, longer": Workload(_harwell_boeing, 2e9, 1, "last-winner"),
    "hubs": Workload(_hubs, TEN_SECONDS, 1, "held-hub"),
    "sparse random": Workload(_sparse_random, 2e9, 4, "spreading"),
    "meshes": Workload(_meshes, 2e9, 2, "spectrum"),
    "large": Workload(_large, 5e8, 1, "multilevel envelope"),
    "weighted": Workload(_weighted_refutations, 1e9, 1, "reach-balls powers"),
}
# These settings serve the tests, and switch no rule.
_NOT_SWITCHES = {"work-limit", "warm-ups", "kernel", "listing-size", "snapshot-words"}


@cache
def _cases(name: str, data: Path | None) -> list[Any]:
    _core.tune({})
    workload = WORKLOADS[name]
    return [case for seed in range(workload.seeds) for case in workload.draw(data, seed)]


def _run(name: str, data: Path | None, change: str | None) -> Any:
    """For each case the work, whether it was settled, the width and the bound."""
    cases, changes = _cases(name, data), [change] if change else []
    off = ["listing"] * name.endswith("without the listing") + [c for c in changes if "=" not in c]
    settings = {c.split("=")[0]: float(c.split("=")[1]) for c in changes if "=" in c}
    _core.tune(dict.fromkeys(off, 0.0) | settings | {"work-limit": WORKLOADS[name].work_limit})
    _core.take_accounts()
    rows = []
    for seed, case in enumerate(cases):
        if isinstance(case, tuple):
            method: Any = "windows" if name.endswith("windows alone") else "auto"
            result = hb.recognize(
                case[0], case[1], threads=1, method=method, weighted=name == "weighted"
            )
            check(case[0], result, case[2])
            figures = (result.feasible is not None, 1.0, 1.0)
        else:
            best = hb.minimize(case, effort="exact", threads=1, seed=seed)
            figures = (best.optimal, best.bandwidth, best.lower_bound)
        spent = sum(work for work, _ in _core.take_accounts().values())
        # A call costs about this much before any tactic has a turn.
        rows.append((1000 + spent, *figures))
    return np.array(rows, float)


def _change(ours: Any, default: Any, unit: str) -> str:
    """The mean change of the logarithm, with its standard error; bold if it is above twice that."""
    logs = np.log(ours / default)
    mean, error = logs.mean(), logs.std(ddof=1) / np.sqrt(len(logs))
    if unit == "%":
        text = f"{100 * mean:+.2f} ± {100 * error:.2f}%"
    else:
        text = f"{np.exp(mean):.2f} ± {np.exp(mean) * error:.2f}"
    return f"**{text}**" if abs(mean) > 2 * error > 0 else text


def main(options: argparse.Namespace) -> None:
    tested = {change for each in WORKLOADS.values() for change in each.changes.split()}
    if untested := dict(_core.SETTINGS).keys() - _NOT_SWITCHES - tested:
        raise AssertionError(f"no workload is listed for {untested}")
    print(
        markdown_header("Cases", "Switched off", "Work, times", "Settled", "Width", "Lower bound")
    )
    with ProcessPoolExecutor() as pool:
        for name in options.only:
            changes = options.changes or WORKLOADS[name].changes.split()
            default, *runs = pool.map(partial(_run, name, options.data), [None, *changes])
            minimises = bool((default[:, 2] != 1).any())
            for change, rows in zip(changes, runs, strict=True):
                print_row(
                    f"{name} ({len(default)})",
                    f"`{change}`",
                    _change(rows[:, 0], default[:, 0], "times"),
                    f"{default[:, 1].sum():.0f} → {rows[:, 1].sum():.0f}",
                    *(_change(rows[:, at], default[:, at], "%") * minimises for at in (2, 3)),
                )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    parser.add_argument("--only", nargs="+", choices=WORKLOADS, default=list(WORKLOADS))
    parser.add_argument("--changes", nargs="+", help="switches, or settings as NAME=VALUE")
    main(parser.parse_args())
