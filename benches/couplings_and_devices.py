"""Generated couplings between sites or atoms, and devices between leads."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist, squareform
from scipy.special import entr

Array = NDArray[Any]

SIZES = (20, 36, 50, 80, 120, 200)
JITTER = 0.1
# Points per unit area, at a minimum spacing of 1. Adding random points jams at about 0.7.
CLOUD_DENSITY = 0.4


def _mutual_information(n: int, rng: np.random.Generator) -> Array:
    """Between the sites of a disordered cluster of free fermions at half filling."""
    hopping = squareform(np.exp(-2 * pdist(rng.random((n, 3)) * [n / 4, 2, 2])))
    filled = np.linalg.eigh(np.diag(rng.normal(size=n) / 4) - hopping)[1][:, : n // 2]
    correlations = filled @ filled.T
    own = correlations.diagonal()
    mean, split = (own[:, None] + own) / 2, np.hypot((own[:, None] - own) / 2, correlations)

    def entropy(occupation: Array) -> Any:
        return entr(occupation.clip(0, 1)) + entr(1 - occupation.clip(0, 1))

    joint = entropy(mean + split) + entropy(mean - split)
    information: Array = np.abs(entropy(own)[:, None] + entropy(own) - joint)
    return information


def _molecule(n: int, rng: np.random.Generator) -> Array:
    """A few orbitals are far more entangled than the rest."""
    strengths = rng.lognormal(0, 1.5, n)
    decay = np.exp(-pdist(rng.normal(size=(n, 3))) + rng.normal(size=n * (n - 1) // 2))
    return np.asarray(squareform(decay) * np.outer(strengths, strengths))


def _atoms(n: int, rng: np.random.Generator) -> Array:
    lattice = np.column_stack(np.divmod(np.arange(n), round(n**0.5)))
    return np.asarray(squareform(pdist(lattice + rng.uniform(-0.1, 0.1, (n, 2))) ** -6.0))


def _clusters(n: int, rng: np.random.Generator) -> Array:
    groups = rng.integers(n // 8, size=(n, 1))
    return np.asarray(
        squareform(np.where(pdist(groups), 0.02, 1) * rng.lognormal(size=n * (n - 1) // 2))
    )


COUPLINGS: dict[str, Callable[[int, np.random.Generator], Array]] = {
    "Free fermions": _mutual_information,
    "Uneven orbitals": _molecule,
    "Atoms, 1/r⁶": _atoms,
    "Clusters": _clusters,
    "Uniform noise": lambda n, rng: squareform(rng.random(n * (n - 1) // 2)),
}


def couplings(seed: int) -> Iterator[tuple[str, Array]]:
    """Shuffled, and with a zero diagonal."""
    for name, build in COUPLINGS.items():
        for n in (50, 100, 200):
            rng = np.random.default_rng([seed, n])
            weights, sites = np.triu(build(n, rng), 1), rng.permutation(n)
            yield name, np.ascontiguousarray((weights + weights.T)[sites][:, sites])


def _device(
    inside: Array, first: Array, last: Array, seed: int
) -> tuple[sp.csr_array, Array, Array]:
    """The shuffled lattice of a mask, and the sites of the two other masks."""
    sites = np.random.default_rng(seed).permutation(np.argwhere(inside))
    pairs = KDTree(sites).query_pairs(1.01, output_type="ndarray")
    bonds = sp.csr_array((np.ones(len(pairs)), pairs.T), shape=(len(sites),) * 2)
    return (
        bonds + bonds.T,
        np.flatnonzero(first[tuple(sites.T)]),
        np.flatnonzero(last[tuple(sites.T)]),
    )


def devices(seed: int) -> Iterator[tuple[str, sp.csr_array, Array, Array]]:
    x, y = np.mgrid[-200:201, -200:201]
    across, along, radius = abs(x), abs(y), np.hypot(x, y)
    strip, leads = (along <= 5) & (across <= 30), (x == -30, x == 30)
    yield "Strip", *_device(strip, *leads, seed)
    yield "Cross with long arms", *_device(strip | (across <= 5), *leads, seed)
    yield "One long arm", *_device(strip | ((across <= 5) & (y > 0)), *leads, seed)
    wide = ((along <= 15) & (across <= 60)) | (across <= 15)
    yield "Wide cross", *_device(wide, x == -60, x == 60, seed)
    wire = (along <= 10) & (across <= 110) & (radius > 90)
    yield "Disc", *_device((radius <= 100) | wire, x == -110, x == 110, seed)
    yield "Ring", *_device((abs(radius - 85) <= 15) | wire, x == -110, x == 110, seed)
    corner = (radius <= 100) | ((wire | wire.T) & (x + y > 0))
    yield "Disc, leads at a right angle", *_device(corner, x == 110, y == 110, seed)
    x, y, _ = np.mgrid[-15:16, -60:61, -4:5]
    solid = (abs(y) <= 4) | (abs(x) <= 4)
    yield "Solid cross", *_device(solid, x == -15, x == 15, seed)


def _lattice(n: int, rng: np.random.Generator, triangular: bool) -> Array:
    rows, columns = np.divmod(np.arange(n), math.ceil(n**0.5))
    points = np.c_[columns + triangular * (rows % 2) / 2, rows * (0.75**0.5 if triangular else 1)]
    return np.asarray(rng.permutation(points) + rng.uniform(-JITTER, JITTER, (n, 2)))


def _cloud(n: int, rng: np.random.Generator) -> Array:
    points = np.empty((0, 2))
    while len(points) < n:
        point = rng.uniform(0, (n / CLOUD_DENSITY) ** 0.5, 2)
        if (np.linalg.norm(points - point, axis=1) >= 1).all():
            points = np.vstack([points, point])
    return points


def atom_arrays(seed: int) -> Iterator[tuple[str, Array]]:
    rng = np.random.default_rng(seed)
    for n in SIZES:
        shapes = {"square": _lattice(n, rng, False), "triangular": _lattice(n, rng, True)}
        for name, points in (shapes | {"cloud": _cloud(n, rng)}).items():
            yield name, squareform(pdist(points) ** -6.0)
