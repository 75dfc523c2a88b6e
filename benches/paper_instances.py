"""The 200 instances of Section 5.1 of Varona's paper, regenerated."""

from __future__ import annotations

import pickle
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import hallband as hb
import numpy as np
import scipy.sparse as sp
from harness import shuffled

INSTANCES_PER_CLASS = 5
_SMALL, _LARGE = (12, 14, 16, 18), (40, 45, 50, 55)


class InstanceClass(NamedTuple):
    table: int
    n: int
    k: int
    feasible: bool
    matrices: list[sp.csr_array]


def classes(seed: int, quick: bool = False) -> list[InstanceClass]:
    """All are kept on disk, because the largest negative instances are rare and slow to draw."""
    if quick:
        return list(_draw_classes(seed, _SMALL[:1], ()))
    kept = Path(__file__).parent.parent / f"target/paper-instances-{seed}.pickle"
    if not kept.exists():
        kept.parent.mkdir(exist_ok=True)
        kept.write_bytes(pickle.dumps(list(_draw_classes(seed, _SMALL, _LARGE))))
    return list(pickle.loads(kept.read_bytes()))


def _draw_classes(seed: int, small: Sequence[int], large: Sequence[int]) -> Iterator[InstanceClass]:
    rng = np.random.default_rng(seed)
    tables = [(small, True), (small, False), (large, True), (large, False)]
    for table, (sizes, feasible) in enumerate(tables, 1):
        draw = _affirmative if feasible else _negative
        for n in sizes:
            for k in (n - 6, n - 4, n - 2) if feasible else (n - 6, n - 4):
                matrices = [draw(n, k, rng) for _ in range(INSTANCES_PER_CLASS)]
                yield InstanceClass(table, n, k, feasible, matrices)


def _affirmative(n: int, k: int, rng: np.random.Generator) -> sp.csr_array:
    band = hb.generate.random_banded(n, k - int(rng.integers(3)), rng.uniform(0.3, 0.6), rng)
    while hb.bandwidth(band) <= k:
        band = shuffled(band, rng)
    return band


def _negative(n: int, k: int, rng: np.random.Generator) -> sp.csr_array:
    """As in the paper, these keep the generator's labels."""
    while True:
        band = hb.generate.random_banded(
            n, k + int(rng.integers(1, 4)), rng.uniform(0.85, 0.95), rng
        )
        bounds = hb.bounds(band)
        is_open = max(bounds.alpha, bounds.gamma) <= k
        if is_open and not hb.recognize(band, k, method="left-to-right"):
            return band
