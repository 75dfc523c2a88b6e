"""What the functions return."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hallband._arguments import by_labels, ordering
from hallband._reordering import permuted
from hallband._types import MatrixLike, Width

_NO_REASON = "no reason was recorded"


@dataclass(frozen=True)
class Bounds:
    """Lower bounds on the bandwidth, as `bounds` returns them.

    Attributes
    ----------
    alpha, gamma : int
        The bounds of Proposition 3.4 in Varona's paper, each the greatest over the components.
    lower : int
        The best of these and the other cheap bounds.

    Examples
    --------
    >>> hb.bounds(np.ones((5, 5)))
    Bounds(alpha=2, gamma=4, lower=4)
    """

    alpha: int
    gamma: int
    lower: int


@dataclass(slots=True)
class Stats:
    """What a call cost.

    Attributes
    ----------
    nodes : int
        The search nodes of all engines and threads. An arrangement counts none.
    seconds : float
        The wall-clock time.

    Examples
    --------
    >>> hb.minimize(np.eye(3)).stats
    Stats(nodes=0, seconds=...)
    """

    nodes: int
    seconds: float

    def __repr__(self) -> str:
        return f"Stats(nodes={self.nodes}, seconds={self.seconds:.3g})"


@dataclass(frozen=True)
class Progress:
    """The state of a running call, as a `progress` callable receives it.

    Attributes
    ----------
    seconds, nodes : float, int
        The time and the search nodes since the search began.
    seconds_left : float or None
        An estimate from random samples of the search, if there is a sound one. It assumes that no
        narrower ordering turns up, and ignores `time_limit`.
    fraction : float
        The share of the estimated time that has passed, with earlier runs from the same
        checkpoint. It is 0 without an estimate.
    lower_bound, bandwidth, value : int, float or None
        The best so far. `minimize` sets the first two, and an arrangement sets the last.

    Examples
    --------
    >>> seen = []
    >>> _ = hb.minimize(np.ones((4, 4)), progress=lambda state: seen.append(state.bandwidth))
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
    """Whether a matrix can be reordered to bandwidth at most `k`, as `recognize` returns it.

    Attributes
    ----------
    feasible : bool or None
        The answer, or None if it is undecided. ``bool(result)`` raises ValueError for None.
    perm, inverse, labels, stats
        As in `Ordering`. The first three are None unless the answer is yes.
    k, method
        The arguments of the call.
    reason : str
        What decided the answer, or left it undecided.

    Examples
    --------
    >>> answer = hb.recognize(np.eye(3, k=2), 1)
    >>> bool(answer), hb.bandwidth(np.eye(3, k=2), answer.perm)
    (True, 1)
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


def apply(self: Ordering | Arrangement, A: MatrixLike) -> Any:
    """Reorder the rows and the columns of a matrix.

    Parameters
    ----------
    A : matrix, graph or path
        A matrix of the same size. If both it and this result have labels, they are aligned.

    Returns
    -------
    ndarray, DataFrame or CSR matrix
        A copy, which is dense for a dense `A`, a DataFrame for a DataFrame, and otherwise CSR.

    Examples
    --------
    >>> A = np.eye(3, k=2)
    >>> hb.bandwidth(hb.minimize(A).apply(A))
    1
    """
    return permuted(A, self.perm, self.labels)


@dataclass(eq=False, repr=False, slots=True)
class Ordering:
    """A narrow ordering and a proved lower bound, as `minimize` returns them.

    Attributes
    ----------
    perm, inverse : ndarray
        The vertex at each position, so that ``A[perm][:, perm]`` is the reordered matrix, and the
        position of each vertex.
    labels : list or None
        The name at each position, if the input names its vertices.
    bandwidth, lower_bound : int or float
        The width under `perm`, and a width that no ordering can go below.
    optimal : bool
        Whether the two are equal.
    reason : str
        What established the lower bound. It counts vertices from 0.
    initial_bandwidth : int or float
        The width under `initial` if that was given, and otherwise as numbered.
    border : int
        How many vertices at the end of `perm` stand outside the band and its two bounds.
    history : list of tuple
        ``(seconds, lower_bound, bandwidth)`` whenever one of the bounds moved.
    stats : Stats
        What the call cost.

    Examples
    --------
    >>> best = hb.minimize({"a": ["c"], "b": ["c"]})
    >>> best.bandwidth, best.optimal, best.labels[1]
    (1, True, 'c')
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

    apply = apply

    def __repr__(self) -> str:
        names = ["bandwidth", "lower_bound", "optimal", "initial_bandwidth"]
        names += ["border"] * bool(self.border)
        return f"Ordering({', '.join(f'{name}={getattr(self, name)}' for name in names)})"


@dataclass(eq=False, repr=False, slots=True)
class Arrangement:
    """An ordering from `arrange` or `block_tridiagonal`. It proves nothing about other orderings.

    Attributes
    ----------
    perm, inverse, labels, stats
        As in `Ordering`.
    objective : str
        The objective of `arrange`, or "blocks".
    value, initial_value : int or float
        The objective under `perm`, and under `initial` or else as numbered. For blocks, that
        ordering is cut into the smallest possible ones from the first row on.
    offsets : ndarray or None
        For blocks, the position at which each begins, and then the number of rows.

    Examples
    --------
    >>> hb.arrange(np.eye(3, k=2), "quadratic")
    Arrangement(objective='quadratic', value=1, initial_value=4)
    """

    perm: NDArray[np.intp]
    inverse: NDArray[np.intp]
    objective: str
    value: Width
    initial_value: Width
    stats: Stats
    labels: list[Any] | None = None
    offsets: NDArray[np.intp] | None = None

    apply = apply

    def __repr__(self) -> str:
        blocks = "" if self.offsets is None else f", blocks={len(self.offsets) - 1}"
        values = f"value={self.value}, initial_value={self.initial_value}"
        return f"Arrangement(objective={self.objective!r}, {values}{blocks})"


OrderingLike: TypeAlias = ArrayLike | Ordering | Arrangement | Recognition
"""The vertex at each position, or a result that holds it."""


class Slogdet(NamedTuple):
    """A determinant is `sign * exp(logabsdet)`."""

    sign: np.inexact[Any]
    logabsdet: np.floating[Any]


class Inertia(NamedTuple):
    """The numbers of positive and of negative eigenvalues."""

    positive: int
    negative: int


class Interrupted(KeyboardInterrupt):
    """The KeyboardInterrupt with which Ctrl-C ends `minimize`, `arrange` or `block_tridiagonal`.

    Attributes
    ----------
    result : Ordering or Arrangement
        The best that the search had found.

    Examples
    --------
    >>> try:
    ...     best = hb.minimize(np.ones((4, 4)), effort="exact")
    ... except hb.Interrupted as stop:
    ...     best = stop.result
    """

    def __init__(self, result: Ordering | Arrangement) -> None:
        super().__init__(result)
        self.result: Any = result


def raise_with(result: Ordering | Arrangement, raised: BaseException | None) -> None:
    """Raises what stopped a search, if anything did, so that its best result is not lost."""
    if isinstance(raised, KeyboardInterrupt):
        raise Interrupted(result) from None
    if isinstance(raised, MemoryError | RuntimeError):
        raised.result = result  # type: ignore[union-attr]
    if raised is not None:
        raise raised


def shown(width: Width) -> str:
    return str(width) if isinstance(width, int) else f"{width:.6g}"


def renumbered(name: str, given: Any, labels: list[Any] | None) -> Any:
    """The argument `name` for the matrix with these labels, if it is a result with labels too."""
    if not isinstance(given, Ordering | Arrangement | Recognition) or given.perm is None:
        return given
    perm = by_labels(name, given.perm, given.labels, labels)
    return given if perm is given.perm else replace(given, perm=perm, inverse=np.argsort(perm))


def order_of(
    name: str, given: OrderingLike | None, labels: list[Any] | None
) -> NDArray[np.int64] | None:
    """The optional ordering in the argument `name`, as the core takes it."""
    return None if given is None else ordering(name, renumbered(name, given, labels))


def labels_in_order(labels: list[Any] | None, perm: NDArray[np.intp] | None) -> list[Any] | None:
    return None if labels is None or perm is None else [labels[v] for v in perm.tolist()]
