"""What the functions return."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hallband._arguments import by_labels
from hallband._input.matrix import MatrixLike
from hallband._reordering import permuted

_NO_REASON = "no reason was recorded"

Width: TypeAlias = int | Any
"""An int, or with `weighted=True` a float."""


@dataclass(frozen=True)
class Bounds:
    """Lower bounds on the bandwidth.

    Attributes:
        alpha, gamma: Proposition 3.4 of Varona's paper, taken per connected component and
            maximised.
        lower: The best of these and the other cheap bounds.
    """

    alpha: int
    gamma: int
    lower: int


@dataclass(slots=True)
class Stats:
    """What a call cost: search `nodes` over all engines and threads, and wall-clock `seconds`."""

    nodes: int
    seconds: float

    def __repr__(self) -> str:
        return f"Stats(nodes={self.nodes}, seconds={self.seconds:.3g})"


@dataclass(frozen=True)
class Progress:
    """The state of a running call, as a `progress` callable receives it.

    Attributes:
        seconds: Time since the search began.
        nodes: Search nodes so far.
        fraction: The share of the estimated total time that has passed, counting earlier runs
            from the same checkpoint. It is 0 while `seconds_left` is None.
        lower_bound, bandwidth: In `minimize`, the best so far; otherwise None.
        seconds_left: An estimate from random samples of the search, or None if there is no sound
            one. It assumes that no (narrower) ordering turns up, and ignores `time_limit`.
        value: In `arrange` and `block_tridiagonal`, the best so far; otherwise None.
    """

    seconds: float
    nodes: int
    fraction: float
    lower_bound: Width | None = None
    bandwidth: Width | None = None
    seconds_left: float | None = None
    value: Width | None = None


@dataclass(eq=False, repr=False, slots=True)
class Recognition:
    """Whether a matrix can be reordered to bandwidth at most `k`.

    Attributes:
        feasible: True, False, or None when a limit ran out. `bool(result)` is the same, except
            that it raises ValueError for None.
        perm: On a yes, the vertex at each position, so that `A[perm][:, perm]` is narrow enough.
        inverse: On a yes, the position of each vertex.
        k: The bandwidth that was asked about.
        method: The method that was asked for.
        reason: What decided it, in words.
        stats: What it cost.
        labels: For a graph or file that names its vertices, the name at each position.
    """

    feasible: bool | None
    perm: NDArray[np.intp] | None
    inverse: NDArray[np.intp] | None
    k: Width
    method: str
    reason: str
    stats: Stats
    labels: list[Any] | None = None

    def __bool__(self) -> bool:
        if self.feasible is None:
            raise ValueError(f"the result is undecided ({self.reason}); test .feasible for None")
        return self.feasible

    def __repr__(self) -> str:
        return f"Recognition(feasible={self.feasible}, k={self.k}, reason={self.reason!r})"


@dataclass(eq=False, repr=False, slots=True)
class Ordering:
    """A narrow ordering, with a proved limit on how much narrower any other can be.

    Attributes:
        perm: The vertex at each position, so that `A[perm][:, perm]` is the reordered matrix.
        inverse: The position of each vertex.
        bandwidth: The bandwidth under `perm`.
        lower_bound: No ordering is narrower than this.
        optimal: Whether the two are equal.
        initial_bandwidth: The bandwidth of `initial` if that was given, else as numbered.
        stats: What it cost.
        history: `(seconds, lower_bound, bandwidth)` whenever one of the two moved.
        labels: For a graph or file that names its vertices, the name at each position.
        reason: What established `lower_bound`, in words. Vertices are counted from 0.
        border: How many vertices at the end of `perm` stand outside the band. `bandwidth` and
            `lower_bound` are those of the other vertices.
    """

    perm: NDArray[np.intp]
    inverse: NDArray[np.intp]
    bandwidth: Width
    lower_bound: Width
    optimal: bool
    initial_bandwidth: Width
    stats: Stats
    history: list[tuple[float, Width, Width]]
    labels: list[Any] | None = None
    reason: str = _NO_REASON
    border: int = 0

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        # Pickles of format version 1 have no reason and no border.
        for name, value in ({"reason": _NO_REASON, "border": 0} | state[1]).items():
            setattr(self, name, value)

    def apply(self, A: MatrixLike) -> Any:
        """A reordered copy of `A`: dense for a dense input, a DataFrame for one, else CSR."""
        return permuted(A, self.perm, self.labels)

    def __repr__(self) -> str:
        names = ["bandwidth", "lower_bound", "optimal", "initial_bandwidth"]
        names += ["border"] * bool(self.border)
        return f"Ordering({', '.join(f'{name}={getattr(self, name)}' for name in names)})"


@dataclass(eq=False, repr=False, slots=True)
class Arrangement:
    """An ordering with a small value of some objective. Nothing is proved about other orderings.

    Attributes:
        perm: The vertex at each position, so that `A[perm][:, perm]` is the reordered matrix.
        inverse: The position of each vertex.
        objective: As it was given to `arrange`, or "blocks" from `block_tridiagonal`.
        value: The objective under `perm`. For blocks, the sum of their cubed sizes.
        initial_value: The objective under `initial` if that was given, else as numbered. It can be
            below `value` only if that ordering does not respect `first` and `last`. For blocks,
            that ordering is cut into the smallest possible ones from the first row on.
        stats: What it cost. No search nodes are counted.
        labels: For a graph or file that names its vertices, the name at each position.
        offsets: For blocks, the position at which each begins, and then the number of rows.
    """

    perm: NDArray[np.intp]
    inverse: NDArray[np.intp]
    objective: str
    value: Width
    initial_value: Width
    stats: Stats
    labels: list[Any] | None = None
    offsets: NDArray[np.intp] | None = None

    def apply(self, A: MatrixLike) -> Any:
        """A reordered copy of `A`: dense for a dense input, a DataFrame for one, else CSR."""
        return permuted(A, self.perm, self.labels)

    def __repr__(self) -> str:
        blocks = "" if self.offsets is None else f", blocks={len(self.offsets) - 1}"
        values = f"value={self.value}, initial_value={self.initial_value}"
        return f"Arrangement(objective={self.objective!r}, {values}{blocks})"


OrderingLike: TypeAlias = ArrayLike | Ordering | Arrangement | Recognition
"""The vertex at each position, or a result that holds it."""


class Slogdet(NamedTuple):
    """A determinant is `sign * exp(logabsdet)`."""

    sign: Any
    logabsdet: Any


class Inertia(NamedTuple):
    """The numbers of positive and of negative eigenvalues."""

    positive: int
    negative: int


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a search. `result` is the best `Ordering` or `Arrangement` until then."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result


def shown(width: Width) -> str:
    return str(width) if isinstance(width, int) else f"{width:.6g}"


def renumbered(name: str, given: Any, labels: list[Any] | None) -> Any:
    """The argument `name` for the matrix with these labels, if it is a result with labels too."""
    if not isinstance(given, Ordering | Arrangement | Recognition) or given.perm is None:
        return given
    perm = by_labels(name, given.perm, given.labels, labels)
    return given if perm is given.perm else replace(given, perm=perm, inverse=np.argsort(perm))


def labels_in_order(labels: list[Any] | None, perm: NDArray[np.intp] | None) -> list[Any] | None:
    return None if labels is None or perm is None else [labels[v] for v in perm.tolist()]
