"""Figures that need no search."""

from __future__ import annotations

from typing import get_args

from hallband import _arguments, _core
from hallband._input.matrix import labelled_graph, to_graph
from hallband._results import Bounds, OrderingLike, order_of
from hallband._types import MatrixLike, Objective, Width

OBJECTIVES = list(get_args(Objective))


def bandwidth(
    A: MatrixLike,
    perm: OrderingLike | None = None,
    *,
    weighted: bool = False,
    tol: float = 0,
    keep_zeros: bool = False,
) -> Width:
    """Measure the largest ``|i - j|`` over the nonzeros of a matrix.

    Parameters
    ----------
    A : matrix, graph or path
        As in `minimize`.
    perm : permutation or result, optional
        The ordering under which `A` is measured. By default it is measured as numbered.
    weighted, tol, keep_zeros : optional
        As in `minimize`.

    Returns
    -------
    int or float
        The bandwidth, which is a float if `weighted` is true.

    Examples
    --------
    >>> hb.bandwidth(np.eye(3, k=2)), hb.bandwidth(np.eye(3, k=2), [0, 2, 1])
    (2, 1)
    """
    graph, labels = labelled_graph(A, tol, keep_zeros, weighted)
    return graph.width(order_of("perm", perm, labels))


def profile(
    A: MatrixLike, perm: OrderingLike | None = None, *, tol: float = 0, keep_zeros: bool = False
) -> int:
    """Measure the size of the envelope of the symmetric pattern of a matrix.

    Parameters
    ----------
    A, perm, tol, keep_zeros
        As in `bandwidth`.

    Returns
    -------
    int
        The sum over the rows of the distance from the first nonzero to the diagonal.

    Examples
    --------
    >>> hb.profile(np.ones((3, 3)))
    3
    """
    return int(measure(A, "profile", perm, tol=tol, keep_zeros=keep_zeros))


def measure(
    A: MatrixLike,
    objective: Objective,
    perm: OrderingLike | None = None,
    *,
    weighted: bool = False,
    tol: float = 0,
    keep_zeros: bool = False,
) -> Width:
    """Measure an objective of `arrange`. Each edge counts once, and has the length ``|i - j|``.

    Parameters
    ----------
    A, perm, weighted, tol, keep_zeros
        As in `bandwidth`.
    objective : {"profile", "linear", "quadratic", "cut", "bandwidth"}
        "linear" is the sum of weight times length, "quadratic" is that of weight times squared
        length, and "cut" is the greatest weight that crosses one gap. The other two are as the
        functions of those names, and "profile" takes no weights.

    Returns
    -------
    int or float
        The exact value, or a float if `weighted` is true.

    Examples
    --------
    >>> [hb.measure(np.ones((3, 3)), name) for name in ("linear", "quadratic", "cut")]
    [4, 6, 2]
    """
    checked_objective(objective, weighted)
    graph, labels = labelled_graph(A, tol, keep_zeros, weighted)
    return _core.measure(graph, objective, order_of("perm", perm, labels))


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
    """Compute lower bounds on the bandwidth of every ordering, in up to O(nm) time.

    Parameters
    ----------
    A, time_limit, threads, tol, keep_zeros
        As in `minimize`, but TimeoutError is raised when the time runs out.

    Returns
    -------
    Bounds
        Its `lower` is the best of them.

    Examples
    --------
    >>> hb.bounds({"hub": ["a", "b", "c", "d"]}).lower
    2
    """
    limits = _arguments.limits(time_limit, threads, None)
    return Bounds(*to_graph(A, tol, keep_zeros).bounds((*limits, None)))
