"""Figures that need no search."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hallband import _arguments, _core
from hallband._input.matrix import MatrixLike, labelled_graph, to_graph
from hallband._results import Bounds, OrderingLike, Width, renumbered

OBJECTIVES = ["profile", "linear", "quadratic", "cut", "bandwidth"]


def bandwidth(
    A: MatrixLike,
    perm: OrderingLike | None = None,
    *,
    weighted: bool = False,
    tol: float = 0,
    keep_zeros: bool = False,
) -> Width:
    """The largest `|i - j|` over the off-diagonal nonzeros of `A`, or of `A[perm][:, perm]`.

    Args:
        A: A square matrix, graph or path.
        perm: The vertex at each position, or a result. By default `A` is measured as numbered.
        weighted: Measure the largest `|a_ij| * |i - j|` instead, as a float.
        tol: Entries with `|value| <= tol` are no edges.
        keep_zeros: Make every stored entry an edge, whatever its value.
    """
    graph, labels = labelled_graph(A, tol, keep_zeros, weighted)
    return graph.width(_order(perm, labels))


def profile(
    A: MatrixLike, perm: OrderingLike | None = None, *, tol: float = 0, keep_zeros: bool = False
) -> int:
    """The envelope size of the symmetric pattern of `A`, or of `A[perm][:, perm]`.

    That is the sum over the rows of the distance from the first nonzero to the diagonal. The
    arguments mean what they do in `bandwidth`.
    """
    return int(measure(A, "profile", perm, tol=tol, keep_zeros=keep_zeros))


def measure(
    A: MatrixLike,
    objective: str,
    perm: OrderingLike | None = None,
    *,
    weighted: bool = False,
    tol: float = 0,
    keep_zeros: bool = False,
) -> Width:
    """The value of an objective of `arrange` for `A`, or for `A[perm][:, perm]`.

    Each edge counts once, and its length is `|i - j|`. The value is an exact int, or with
    `weighted=True` a float. The other arguments mean what they do in `bandwidth`.

    Args:
        objective: "profile", as `profile` gives it; "linear", the sum of weight times length;
            "quadratic", the sum of weight times squared length; "cut", the greatest weight of the
            edges that cross one gap; or "bandwidth", the greatest weight times length.
    """
    objective = checked_objective(objective, weighted)
    graph, labels = labelled_graph(A, tol, keep_zeros, weighted)
    return _core.measure(graph, objective, _order(perm, labels))


def _order(perm: OrderingLike | None, labels: list[Any] | None) -> NDArray[np.int64] | None:
    return None if perm is None else _arguments.ordering("perm", renumbered("perm", perm, labels))


def checked_objective(objective: str, weighted: bool) -> str:
    objective = _arguments.choice("objective", objective, OBJECTIVES)
    if objective == "profile" and weighted:
        raise ValueError("the profile counts positions, so it takes no weights")
    return objective


def bounds(
    A: MatrixLike,
    *,
    time_limit: float | None = None,
    threads: int | None = None,
    tol: float = 0,
    keep_zeros: bool = False,
) -> Bounds:
    """Lower bounds on the bandwidth of every ordering of `A`. Takes up to O(nm) time.

    Args:
        A: A square matrix, graph or path.
        time_limit: Seconds after which TimeoutError is raised.
        threads: How many threads may work; by default one per core.
        tol: Entries with `|value| <= tol` are no edges.
        keep_zeros: Make every stored entry an edge, whatever its value.
    """
    limits = _arguments.limits(time_limit, threads, None)
    return Bounds(*to_graph(A, tol, keep_zeros).bounds((*limits, None)))
