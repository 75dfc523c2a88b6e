"""Weighted bandwidth of 1/r^6 couplings, against the best of many thresholded RCM orders."""

from __future__ import annotations

import argparse
import math
import time
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import hallband as hb
import numpy as np
import scipy.sparse as sp
from harness import geometric_mean, print_header, print_row
from numpy.typing import NDArray
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.spatial.distance import pdist, squareform

SIZES = (20, 36, 50, 80, 120, 200)
JITTER = 0.1
# Points per unit area, at a minimum spacing of 1. Adding random points jams at about 0.7.
CLOUD_DENSITY = 0.4


def lattice(n: int, rng: np.random.Generator, triangular: bool) -> NDArray[Any]:
    rows, columns = np.divmod(np.arange(n), math.ceil(n**0.5))
    points = np.c_[columns + triangular * (rows % 2) / 2, rows * (0.75**0.5 if triangular else 1)]
    return np.asarray(rng.permutation(points) + rng.uniform(-JITTER, JITTER, (n, 2)))


def cloud(n: int, rng: np.random.Generator) -> NDArray[Any]:
    points = np.empty((0, 2))
    while len(points) < n:
        point = rng.uniform(0, (n / CLOUD_DENSITY) ** 0.5, 2)
        if (np.linalg.norm(points - point, axis=1) >= 1).all():
            points = np.vstack([points, point])
    return points


def instances(seed: int) -> Iterator[tuple[str, NDArray[Any]]]:
    rng = np.random.default_rng(seed)
    for n in SIZES:
        shapes = {"square": lattice(n, rng, False), "triangular": lattice(n, rng, True)}
        for name, points in (shapes | {"cloud": cloud(n, rng)}).items():
            yield name, squareform(pdist(points) ** -6.0)


def weighted_width(couplings: NDArray[Any], perm: NDArray[Any]) -> float:
    position = np.argsort(perm)
    return float((couplings * np.abs(position[:, None] - position)).max())


def thresholded_rcm(couplings: NDArray[Any], seconds: float, rng: np.random.Generator) -> float:
    """Restarts from random labels; thresholds span all couplings that can matter."""
    n, end = len(couplings), time.perf_counter() + seconds
    best = weighted_width(couplings, np.arange(n))
    while time.perf_counter() < end:
        shuffle = rng.permutation(n)
        shuffled = couplings[shuffle][:, shuffle]
        for threshold in couplings.max() * float(n) ** -rng.random(10):
            perm = reverse_cuthill_mckee(sp.csr_array(shuffled >= threshold), symmetric_mode=True)
            best = min(best, weighted_width(shuffled, perm))
    return best


def main(options: Namespace) -> None:
    rng, ratios, gaps, proved = np.random.default_rng(options.seed), [], [], 0
    print_header("atoms", "n", "thresholded RCM", "hallband", "lower bound", "ratio")
    for name, couplings in instances(options.seed):
        theirs = thresholded_rcm(couplings, options.seconds, rng)
        result = hb.minimize(couplings, weighted=True, time_limit=options.seconds, threads=1)
        if result.bandwidth != weighted_width(couplings, result.perm):
            raise AssertionError(f"{result} is wrong")
        ratios.append(result.bandwidth / theirs)
        gaps.append(result.lower_bound / theirs)
        proved += result.optimal
        print_row(name, len(couplings), theirs, result.bandwidth, result.lower_bound, ratios[-1])
    print(f"\nRatio: geometric mean {geometric_mean(ratios):.3f}, worst {max(ratios):.3f}")
    print(
        f"{proved} of {len(ratios)} proved optimal; no method can beat {geometric_mean(gaps):.3f}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=1, help="for each side, on one thread")
    parser.add_argument("--seed", type=int, default=0)
    main(parser.parse_args())
