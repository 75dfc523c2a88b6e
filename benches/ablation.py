"""What each rule, engine, refiner and scheduling regime is worth, in counted work.

Every call runs on one thread up to a limit on its work, not on its time, so a run repeats exactly
however busy the machine is. What remains is the luck of the labels and of the draw. So each change
is compared with the default on the same graphs, for several seeds, and gets a standard error.
"""

from __future__ import annotations

import argparse
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import hallband as hb
import named_graphs
import numpy as np
import questions
import weighted
from hallband import _core
from harness import check, print_header, print_row, shuffled


class Workload(NamedTuple):
    draw: Callable[[Path, int], list[Any]]
    """Questions to recognise, or matrices to minimise."""
    work_limit: float
    seeds: int
    changes: str
    """Names of switches to turn off, and settings such as `prover.climb_weight=4`."""


def _harwell_boeing(step: int, data: Path, seed: int) -> list[Any]:
    return list(questions.matrices_in(data / "harwell-boeing", seed).values())[seed % step :: step]


def _large(data: Path, seed: int) -> list[Any]:
    return list(questions.matrices_in(data / "large", seed).values())


def _meshes(_: Path, seed: int) -> list[Any]:
    graphs = [named_graphs.grid(100, 100), named_graphs.torus(80), named_graphs.grid(15, 15, 15)]
    return [shuffled(graph, np.random.default_rng(seed)) for graph in graphs]


def _weighted(_: Path, seed: int) -> list[Any]:
    return [couplings for _, couplings in weighted.instances(seed)]


_HALL_RULES = "count-look-ahead pair-look-ahead nogoods sleepers narrow-rows"
_WINDOWS = "halving packing mirror"
_REFINERS = "envelope barycentre swaps"
_LISTING = "absorption chains listing.longest_screened=0 listing.sorted_density=0"
_REGIMES = (
    "leader last-winner portfolio.done_to_overtake=0 schedule.scattered_width=1e6 "
    "prover.rungs_to_the_top=0 prover.exact_ball_work=0 "
    "prover.work_to_extrapolate=1e18 prover.hopeless_work=1e300 component.spent_factor=1e6"
)
WORKLOADS = {
    "dense": Workload(questions.dense, 2e9, 3, f"hall hall-probes listing {_LISTING}"),
    "dense, without the listing": Workload(questions.dense, 3e8, 2, _HALL_RULES),
    "queens": Workload(questions.queens, 2e9, 3, f"listing symmetry {_LISTING}"),
    "structured": Workload(
        questions.structured, 2e8, 8, "hall hall-probes listing twins leader nogoods"
    ),
    "windows alone": Workload(questions.tiny, 1e8, 1, f"block-filling {_WINDOWS}"),
    "tiny": Workload(questions.tiny, 1e8, 2, "tiny"),
    "narrow": Workload(
        questions.narrow, 3e8, 2, "alpha gamma spine subgraphs sweep strands width-two"
    ),
    "symmetric": Workload(
        questions.symmetric,
        1e9,
        2,
        "listing sets symmetry commit dominance nogoods sleepers trials",
    ),
    "sparse": Workload(
        questions.sparse,
        2e8,
        3,
        f"powers sets commit dominance postponing {_WINDOWS} windows.active_candidates=8 "
        "windows.active_candidates=40",
    ),
    "obstacles": Workload(questions.obstacles, 1e8, 1, "spine subgraphs"),
    "harwell-boeing": Workload(
        partial(_harwell_boeing, 1),
        1e8,
        1,
        f"alpha gamma powers sets twins {_WINDOWS} {_REFINERS} pinning spreading",
    ),
    "regimes": Workload(partial(_harwell_boeing, 4), 2e9, 2, _REGIMES),
    "meshes": Workload(_meshes, 2e9, 1, "alpha gamma spectrum"),
    "large": Workload(_large, 5e8, 1, f"alpha spine multilevel {_REFINERS}"),
    "weighted": Workload(_weighted, 1e8, 1, "reach-balls powers block-filling"),
}


@cache
def _cases(name: str, data: Path) -> list[Any]:
    _core.tune([], {})
    workload = WORKLOADS[name]
    return [case for seed in range(workload.seeds) for case in workload.draw(data, seed)]


def _run(name: str, data: Path, change: str | None) -> tuple[Any, Counter[str]]:
    """For each case the work, whether it was settled, the width and the bound; and the accounts."""
    cases, changes = _cases(name, data), [change] if change else []
    off = ["listing"] * name.endswith("without the listing") + [c for c in changes if "=" not in c]
    settings = {c.split("=")[0]: float(c.split("=")[1]) for c in changes if "=" in c}
    _core.tune(off, settings | {"runtime.work_limit": WORKLOADS[name].work_limit})
    _core.take_accounts()
    rows, totals = [], Counter[str]()
    for case in cases:
        if isinstance(case, tuple):
            method = "windows" if name == "windows alone" else "auto"
            result = hb.recognize(case[0], case[1], threads=1, method=method)
            check(case[0], result, case[2])
            figures = (result.feasible is not None, 1.0, 1.0)
        else:
            best = hb.minimize(case, effort="exact", threads=1, weighted=name == "weighted")
            figures = (best.optimal, best.bandwidth, best.lower_bound)
        accounts = {tactic: work for tactic, (work, _) in _core.take_accounts().items()}
        totals.update(accounts)
        # A call costs about this much before any tactic has a turn.
        rows.append((1000 + sum(accounts.values()), *figures))
    return np.array(rows, float), totals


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
    if untested := set(_core.SWITCHES) - tested:
        raise AssertionError(f"no workload is listed for {untested}")
    with ProcessPoolExecutor() as pool:
        for name in options.only:
            changes = options.changes or WORKLOADS[name].changes.split()
            runs = pool.map(partial(_run, name, options.data), [None, *changes])
            default, totals = next(runs)
            shares = (f"{t} {work / totals.total():.0%}" for t, work in totals.most_common(4))
            print(f"\n## {name.capitalize()}\n")
            print(f"{len(default)} cases, {default[:, 1].sum():.0f} settled.", end=" ")
            print(f"The work goes to: {', '.join(shares)}.\n")
            minimises = bool((default[:, 2] != 1).any())
            print_header("change", "work, times", "settled", *["width", "bound"] * minimises)
            for change, (rows, _) in zip(changes, runs, strict=True):
                cells = [_change(rows[:, 0], default[:, 0], "times"), int(rows[:, 1].sum())]
                cells += [_change(rows[:, at], default[:, at], "%") for at in (2, 3) if minimises]
                print_row(f"`{change}`" + " off" * ("=" not in change), *cells)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of benchmark matrices")
    parser.add_argument("--only", nargs="+", choices=WORKLOADS, default=list(WORKLOADS))
    parser.add_argument("--changes", nargs="+", help="switches, or settings as NAME=VALUE")
    main(parser.parse_args())
