"""`minimize` against published records and SciPy. Every width is recomputed independently."""

from __future__ import annotations

import argparse
import statistics
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import hallband as hb
import numpy as np
import scipy.sparse as sp
from harness import (
    best_times,
    geometric_mean,
    load,
    print_header,
    print_row,
    records,
    run_sections,
    shuffled,
    width,
)
from scipy.sparse.csgraph import reverse_cuthill_mckee as scipy_rcm

LARGE_SECONDS = 5


def checked(matrix: Any, **keywords: Any) -> hb.Ordering:
    result = hb.minimize(matrix, **keywords)
    if not result.lower_bound <= result.bandwidth == width(matrix, result.perm):
        raise AssertionError(f"{result} is wrong")
    return result


def harwell_boeing(options: Namespace) -> None:
    folder, rows = options.data / "harwell-boeing", []
    limits = [f"{title}, {limit:g} s" for limit in options.seconds for title in ("lower", "width")]
    print_header("graph", "n", "published lower", "published width", *limits)
    for record in records(folder / "records.csv"):
        matrix = load(folder, record["name"], options.seed)
        row = [int(record["lower"]), int(record["upper"])]
        for limit in options.seconds:
            result = checked(matrix, time_limit=limit, seed=options.seed)
            if result.lower_bound > row[1]:
                raise AssertionError(f"{result} contradicts a published ordering")
            row += [result.lower_bound, result.bandwidth]
        print_row(record["name"], matrix.shape[0], *row)
        rows.append(row)
    table = np.array(rows)
    print_row("mean", "", *(f"{mean:.2f}" for mean in table.mean(axis=0)))
    optima = (table[:, ::2] == table[:, 1::2]).sum(axis=0).tolist()
    print_row("proved optimal", "", *(cell for count in optima for cell in ("", count)))


def _large(options: Namespace) -> list[tuple[str, sp.csr_array]]:
    names = sorted(path.name.split(".")[0] for path in (options.data / "large").iterdir())
    return [(name, load(options.data / "large", name, options.seed)) for name in names]


def large_widths(options: Namespace) -> None:
    ratios = []
    titles = ("our RCM", "gps", "fast", "balanced", f"{LARGE_SECONDS} s")
    print_header("matrix", "n", "SciPy RCM", *titles, "lower bound", "balanced takes, s")
    for name, matrix in _large(options):
        theirs = width(matrix, scipy_rcm(matrix))
        settings = [{"method": "gps"}, {"effort": "fast"}, {}, {"time_limit": LARGE_SECONDS}]
        results = [checked(matrix, **keywords) for keywords in settings]  # type: ignore[arg-type]
        widths = [width(matrix, hb.reverse_cuthill_mckee(matrix))]
        widths += [result.bandwidth for result in results]
        extra = (results[-1].lower_bound, results[-2].stats.seconds)
        print_row(name, matrix.shape[0], theirs, *widths, *extra)
        ratios.append([ours / theirs for ours in widths])
    columns = list(zip(*ratios, strict=True))
    print_row("over SciPy, geometric mean", "", 1, *map(geometric_mean, columns), "", "")
    print_row("over SciPy, worst", "", 1, *map(max, columns), "", "")


def large_times(options: Namespace) -> None:
    calls = (scipy_rcm, hb.reverse_cuthill_mckee, partial(hb.minimize, effort="fast"))
    times = [
        best_times([partial(call, matrix) for call in calls], 0.3, 5)
        for _, matrix in _large(options)
    ]
    totals = np.sum(times, axis=0)
    print_header("call", "total, ms", "over SciPy")
    for name, total in zip(("SciPy RCM", "our RCM", "fast"), totals, strict=True):
        print_row(name, 1e3 * total, total / totals[0])


def planted(options: Namespace) -> None:
    """Shuffled bands and meshes, beside the width that they were built with."""
    band = partial(hb.generate.random_banded, 100_000, rng=options.seed)
    families: dict[str, Callable[[], Any]] = {
        "Random band, density 0.2": partial(band, 50, 0.2),
        "Random band, density 0.3": partial(band, 20, 0.3),
        "27-point grid, 20³": partial(_cells, (20, 20, 20), 1),
        "27-point grid, 46³": partial(_cells, (46, 46, 46), 1),
        "27-point grid, 100×20×15": partial(_cells, (100, 20, 15), 1),
        "Hexahedra, 20³ nodes of 3 unknowns": partial(_cells, (20, 20, 20), 3),
        "Quadrilaterals, 300×150 nodes of 2": partial(_cells, (300, 150), 2),
    }
    print_header("matrix", "n", "planted", "SciPy RCM", "fast", "3 s", "over planted")
    for name, build in families.items():
        known = hb.bandwidth(matrix := build())
        matrix = shuffled(matrix, np.random.default_rng(options.seed))
        fast, timed = checked(matrix, effort="fast"), checked(matrix, time_limit=3)
        widths = (width(matrix, scipy_rcm(matrix)), fast.bandwidth, timed.bandwidth)
        print_row(name, matrix.shape[0], known, *widths, timed.bandwidth / known)


def _cells(sides: tuple[int, ...], unknowns: int) -> Any:
    """A grid in which all unknowns of a cell's corners are joined."""
    mesh = np.ones((unknowns, unknowns))
    for side in reversed(sides):
        line = sp.diags_array([1.0, 1.0, 1.0], offsets=[-1, 0, 1], shape=(side, side))
        mesh = sp.kron(line, mesh, format="csr")
    return mesh


def dense(options: Namespace) -> None:
    ratios = []
    print_header("graph", "minimize, ms", "two recognize calls, ms", "ratio")
    for record in records(options.data / "dense/values.csv"):
        matrix = load(options.data / "dense", record["name"], options.seed)
        k = int(record["bandwidth"])
        result = checked(matrix, time_limit=120)
        if not (result.optimal and result.bandwidth == k):
            raise AssertionError(f"{record['name']}: {result}")
        calls = [partial(hb.recognize, matrix, k - less) for less in (0, 1)]
        ours, *pins = best_times([partial(hb.minimize, matrix, effort="exact"), *calls], 0.5)
        ratios.append(ours / sum(pins))
        print_row(record["name"], 1e3 * ours, 1e3 * sum(pins), ratios[-1])
    print(f"\nRatio: median {statistics.median(ratios):.2f}, worst {max(ratios):.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument(
        "--seconds", type=float, nargs="+", default=[1, 10], help="limits for Harwell-Boeing"
    )
    run_sections(__doc__, [harwell_boeing, large_widths, large_times, planted, dense], parser)
