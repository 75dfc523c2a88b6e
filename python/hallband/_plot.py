"""Pictures of a matrix and of what an ordering does to it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from hallband import _arguments
from hallband._arguments import inverse_of
from hallband._input.matrix import labelled, need_of
from hallband._input.sparse import significant, to_canonical
from hallband._results import Arrangement, Ordering, OrderingLike, renumbered, shown
from hallband._search.measure import measure
from hallband._types import MatrixLike, Objective, Width

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The picture is a grid of at most this many cells a side, each shaded by the number of entries in
# it, so that even a huge matrix draws quickly.
_CELLS = 300
_INK, _BAND, _BOUND = "#1f3a5f", "#d1495b", "#2a9d8f"


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError as error:
        raise ImportError("plots need matplotlib: install hallband's 'plot' extra") from error


def plot(
    A: MatrixLike,
    result: OrderingLike | None = None,
    *,
    figure: Figure | None = None,
    tol: float = 0,
    keep_zeros: bool = False,
) -> Figure:
    """Draw the pattern of a matrix with its band outlined, as numbered and as reordered.

    Parameters
    ----------
    A, tol, keep_zeros
        As in `minimize`.
    result : permutation or result, optional
        The ordering for the second panel. An `Ordering` also gets a panel of its bounds over time,
        and an `Arrangement` shows its value or its blocks.
    figure : matplotlib.figure.Figure, optional
        Pass ``matplotlib.pyplot.figure()`` for a window. By default pyplot is not involved.

    Returns
    -------
    matplotlib.figure.Figure
        The figure. Drawing it needs the ``plot`` extra.

    Examples
    --------
    >>> A = hb.generate.random_banded(50, 5, rng=0)
    >>> hb.plot(A, hb.minimize(A)).savefig("band.png")
    """
    require_matplotlib()
    from matplotlib.figure import Figure

    tol = _arguments.non_negative("tol", tol)
    array, labels = labelled(A, need_of(tol, keep_zeros))
    entries, result = to_canonical(array, keep_zeros).tocoo(), renumbered("result", result, labels)
    drawn = significant(entries.data, tol) | bool(keep_zeros)
    n, rows, columns = entries.shape[0], entries.row[drawn], entries.col[drawn]
    inverse = None if result is None else inverse_of("result", result, n)
    history = result.history if isinstance(result, Ordering) else []

    panels = 1 + (inverse is not None) + bool(history)
    if figure is None:
        figure = Figure(figsize=(4.2 * panels, 4.7), dpi=120, layout="constrained")
    axes = figure.subplots(1, panels, squeeze=False)[0]
    name = "unweighted" if history and isinstance(history[0][2], float) else "bandwidth"
    _draw_pattern(axes[0], f"As numbered: {name}", n, rows, columns, 0)
    if inverse is not None:
        border = result.border if isinstance(result, Ordering) else 0
        _draw_pattern(axes[1], f"Reordered: {name}", n, inverse[rows], inverse[columns], border)
    if isinstance(result, Arrangement) and result.offsets is not None:
        _draw_blocks(axes[1], result.offsets)
    elif isinstance(result, Arrangement):
        keywords: dict[str, Any] = {"tol": tol, "keep_zeros": keep_zeros}
        keywords["weighted"] = isinstance(result.value, float)
        for panel, title, perm in zip(
            axes, ("As numbered", "Reordered"), (None, result), strict=True
        ):
            value = measure(A, cast(Objective, result.objective), perm, **keywords)
            panel.set_title(f"{title}: {result.objective} {shown(value)}")
    if history:
        _draw_history(axes[2], history)
    return figure


def _draw_pattern(
    axes: Axes, title: str, n: int, rows: NDArray[Any], columns: NDArray[Any], border: int
) -> None:
    from matplotlib.colors import LinearSegmentedColormap, LogNorm
    from matplotlib.ticker import MaxNLocator

    n = max(n, 1)
    inner = n - border
    width = int(np.abs(rows - columns)[np.maximum(rows, columns) < inner].max(initial=0))
    cells = min(n, _CELLS)
    down, across = (each.astype(np.int64) * cells // n for each in (rows, columns))
    counts = np.bincount(down * cells + across, minlength=cells**2).reshape(cells, cells)
    most = max(int(counts.max()), 1)
    axes.imshow(
        np.ma.masked_equal(counts, 0),
        cmap=LinearSegmentedColormap.from_list("ink", ["#b8c9e0", _INK]),
        norm=LogNorm(0.5, most),
        extent=(-0.5, n - 0.5, n - 0.5, -0.5),
        interpolation="nearest",
    )
    # The lines that are drawn over the picture must not add a margin to it.
    axes.autoscale(False)
    near, far = [-0.5, inner - width - 1.5], [width + 0.5, inner - 0.5]
    axes.plot(near, far, far, near, color=_BAND, linewidth=0.8)
    if border:
        edge = inner - 0.5
        axes.plot([-0.5, edge, edge], [edge, edge, -0.5], color=_BOUND, clip_on=False)
    axes.set_title(f"{title} {width:,}" + f", border {border:,}" * bool(border))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(4, integer=True))


def _draw_blocks(axes: Axes, offsets: NDArray[np.intp]) -> None:
    """Outlines the blocks on the diagonal, with one staircase above it and one below."""
    corners = np.repeat(offsets - 0.5, 2)
    early, late = corners[:-1], corners[1:]
    axes.plot(early, late, late, early, color=_BOUND, linewidth=0.8)
    axes.set_title(f"{len(offsets) - 1:,} blocks of up to {np.diff(offsets).max(initial=0):,} rows")


def _draw_history(axes: Axes, history: list[tuple[float, Width, Width]]) -> None:
    from matplotlib.ticker import MaxNLocator

    seconds, lower, upper = np.array(history).T
    seconds = np.maximum(seconds, 1e-6)
    axes.fill_between(seconds, lower, upper, step="post", color="#eceff3")
    _, proved, best = history[-1]
    axes.step(seconds, upper, where="post", color=_BAND, label=f"best ordering: {shown(best)}")
    axes.step(seconds, lower, where="post", color=_BOUND, label=f"lower bound: {shown(proved)}")
    # The first ordering can be so wide that it would flatten the rest of the plot, so the axis is
    # cut off.
    top, is_weighted = min(upper[0], 2.5 * upper[-1]), isinstance(best, float)
    name = "weighted bandwidth" if is_weighted else "bandwidth"
    axes.set(xscale="log", xlabel="seconds", ylabel=name, ylim=(0, 1.1 * top or 1))
    axes.set_title("Proved optimal" if lower[-1] == upper[-1] else "Bounds over time")
    axes.yaxis.set_major_locator(MaxNLocator(integer=not is_weighted))
    axes.set_box_aspect(1)
    axes.legend(loc="upper right", frameon=False)
