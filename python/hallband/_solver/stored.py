"""What a pickled `Factorization` holds, and how earlier formats are brought up to date.

The state is a dict of plain values and arrays: the matrix, its ordering and the settings. The
factors are made again when it is opened. So the format does not depend on how any kernel lays them
out, and a file is seldom larger than the matrix.

Version 3 differs only in that its `axes` have no `sides`. Versions 1 and 2 held factors instead, in
private classes, and often no matrix. It is recovered by multiplying the factors out, which gives it
to within the rounding that they already had.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from hallband import _core
from hallband._results import Ordering, Slogdet
from hallband._solver import arrays
from hallband._solver.labels import Axes
from hallband._solver.settings import Settings
from hallband._solver.warning import warned

VERSION = 4
_SETTINGS = ["method", "assume_a", "tol", "memory_limit", "check", "threads"]


def state_of(
    solver: _core.Solver,
    settings: Settings,
    ordering: Ordering,
    band: tuple[int, int],
    axes: Axes | None,
) -> dict[str, Any]:
    perm, border, _ = solver.order()
    return {
        "version": VERSION,
        "data": solver.values(),
        **dict(zip(["indices", "indptr"], solver.pattern(), strict=True)),
        "perm": perm,
        "border": border,
        "band": band,
        "ordering": ordering,
        "settings": {name: getattr(settings, name) for name in _SETTINGS},
        "method_in_use": solver.method,
        "axes": axes and axes._asdict(),
    }


def opened(
    state: dict[str, Any],
) -> tuple[_core.Solver, Settings, Ordering, tuple[int, int], Axes | None]:
    if "_packing" in state:
        state = _from_version_1(state)
    if "version" not in state:
        state = _from_version_2(state)
    if state["version"] > VERSION:
        raise ValueError(
            f"this factorization has format version {state['version']}, and this hallband reads up "
            f"to {VERSION}; upgrade it"
        )
    settings, n = Settings(**state["settings"]), len(state["perm"])
    parts = (state["data"], state["indices"].astype(np.int64), state["indptr"].astype(np.int64))
    matrix = arrays.canonical_arrays(scipy.sparse.csr_array(parts, shape=(n, n)), True)
    # The stored values are exactly those that were factored. So `tol` must not drop any more of
    # them, and the memory limit, which they have met once, is not applied again.
    once = settings._replace(
        method=state["method_in_use"], tol=0.0, keep_zeros=True, memory_limit=None, is_loading=True
    )
    order = state["perm"].astype(np.int64), state["border"]
    if not np.array_equal(np.sort(order[0]), np.arange(n)) or not 0 <= order[1] <= n:
        raise ValueError("this factorization is damaged: its ordering does not fit its matrix")
    made = _core.Solver.factor(matrix, None, order, once)
    assert made is not None
    axes = state["axes"] and Axes(**state["axes"])
    return warned(*made), settings, state["ordering"], tuple(state["band"]), axes


class _OldSettings(NamedTuple):
    method: str
    tol: float
    memory_limit: int | None


class _OldSolver(NamedTuple):
    factors: Any
    method: str
    perm: NDArray[Any]
    inverse: NDArray[Any]
    scales: Any = None
    matrix: tuple[NDArray[Any], ...] | None = None
    """The reordered matrix as `indptr`, `indices` and `data`. Scaled factors always kept it."""


def _from_version_1(state: dict[str, Any]) -> dict[str, Any]:
    inverse = np.array(state["_inverse"])
    return {
        "ordering": state["ordering"],
        "band": state["band"],
        "_axes": state.get("_axes"),
        "_perm": np.argsort(inverse),
        "_border": 0,
        "_settings": _OldSettings("auto", state["_tol"], state["_memory_limit"]),
        "_solver": _OldSolver(state["_factors"], "band", np.argsort(inverse), inverse),
    }


def _from_version_2(state: dict[str, Any]) -> dict[str, Any]:
    solver, n, axes = state["_solver"], len(state["_perm"]), state.get("_axes")
    if solver.matrix is not None:
        indptr, indices, data = solver.matrix
        parts = np.array(data), indices.astype(np.int64), indptr.astype(np.int64)
        reordered = scipy.sparse.csr_array(parts, shape=(n, n))
    else:
        reordered = solver.factors.product(n)
    entries, perm = scipy.sparse.coo_array(reordered), np.array(solver.perm)
    if solver.matrix is None and solver.method == "band":
        # With row exchanges, the product of the factors has rounding errors outside the band too.
        # They are removed, so that the matrix fits its band again.
        (lower, upper), offsets = state["band"], entries.row - entries.col
        is_border = np.maximum(entries.row, entries.col) >= n - state["_border"]
        entries.data[~is_border & ((offsets > lower) | (-offsets > upper))] = 0
        entries.eliminate_zeros()
    matrix = scipy.sparse.csr_array((entries.data, (perm[entries.row], perm[entries.col])), (n, n))
    return {
        "version": 3,
        **{name: getattr(matrix, name) for name in ("data", "indices", "indptr")},
        "perm": state["_perm"],
        "border": state["_border"],
        "band": state["band"],
        "ordering": state["ordering"],
        "settings": state["_settings"]._asdict(),
        "method_in_use": solver.method,
        "axes": axes and axes._asdict(),
    }


def _wide(values: NDArray[Any]) -> NDArray[Any]:
    return values.astype(np.promote_types(values.dtype, np.float64))


def _cholesky_product(lower: Any, dtype: np.dtype[Any]) -> Any:
    """`lower @ lower.H`, without the entries that are only the noise of rounding."""
    lower = scipy.sparse.csr_array(lower)
    product = scipy.sparse.tril(lower @ lower.T.conj(), format="coo")
    diagonal = product.diagonal().real
    noise = (
        2 * np.finfo(dtype).eps * np.sqrt(diagonal[product.row]) * np.sqrt(diagonal[product.col])
    )
    product.data[(np.abs(product.data) <= noise) | (product.row == product.col)] = 0
    return (product + product.T.conj() + scipy.sparse.diags_array(diagonal)).astype(dtype)


def _lower_factor(pivots: NDArray[Any], columns: list[NDArray[Any]], border: int) -> Any:
    """L with its rows where they were before any exchange.

    Step `k` exchanged rows `k` and `pivots[k]`. `columns[k]` has its multipliers for the rows that
    then followed, and last for those of the border that were still to be eliminated.
    """
    n = len(pivots)
    original, rows, values = np.arange(n), list[Any](), list[Any]()
    for step, (pivot, column) in enumerate(zip(pivots.tolist(), columns, strict=True)):
        original[step], original[pivot] = original[pivot], original[step]
        last = border if step < n - border else 0
        rows += [original[step : step + 1 + len(column) - last].copy(), original[n - last :].copy()]
        values += [[1.0], column]
    starts = np.cumsum([0, *(1 + len(column) for column in columns)])
    return scipy.sparse.csc_array((np.concatenate(values), np.concatenate(rows), starts), (n, n))


class _LapackFactors(NamedTuple):
    """Band factors in LAPACK's storage: from `pbtrf` (lower), or with `pivots` from `gbtrf`."""

    band: NDArray[Any]
    extent: tuple[int, int]
    pivots: NDArray[Any] | None

    def product(self, n: int) -> Any:
        band, height = _wide(self.band), sum(self.extent)
        if n == 0:
            return scipy.sparse.csr_array((0, 0), dtype=self.band.dtype)
        if self.pivots is None:
            lower = scipy.sparse.dia_array((band, -np.arange(len(band))), (n, n))
            return _cholesky_product(lower, self.band.dtype)
        upper = scipy.sparse.dia_array((band[: height + 1], np.arange(height, -1, -1)), (n, n))
        columns = [band[height + 1 :, step][: n - 1 - step] for step in range(n)]
        return (_lower_factor(self.pivots, columns, 0) @ upper.tocsc()).astype(self.band.dtype)


class _TiledCholesky(NamedTuple):
    """The factors `L D Lᴴ` of a band, with L in square tiles and D as its reciprocals.

    Each row of tiles ends at the diagonal, and each tile is stored column after column.
    """

    offsets: NDArray[Any]
    tiles: NDArray[Any]
    reciprocals: NDArray[Any]

    def product(self, n: int) -> Any:
        if n == 0:
            return scipy.sparse.csr_array((0, 0), dtype=self.tiles.dtype)
        offsets, rows = self.offsets.astype(np.int64), len(self.reciprocals)
        side, lengths = rows // (len(offsets) - 1), np.diff(offsets)
        places = np.arange(offsets[-1]) + np.repeat(
            np.arange(1, len(offsets)) - offsets[1:], lengths
        )
        blocks = _wide(self.tiles).reshape(-1, side, side).transpose(0, 2, 1)
        lower = scipy.sparse.bsr_array((blocks, places, offsets), (rows, rows)).tocsr()
        roots = scipy.sparse.diags_array(_wide(self.reciprocals).real ** -0.5)
        lower = (lower + scipy.sparse.eye_array(rows)) @ roots
        return _cholesky_product(scipy.sparse.csr_array(lower)[:n][:, :n], self.tiles.dtype)


class _BorderedLU(NamedTuple):
    """The LU factors of a band with a dense border.

    Whenever a row of the border could be a pivot, the pickle holds the matrix too, so `product`
    need not handle that case.

    Each row of `steps` holds the position of the step's pivot, the last row of the band that it
    changed, and the last column of the band in its row of U. In `upper`, that row of U is followed
    by its entries in the border's columns, and by as many zeros. The border's dense corner comes
    last in `upper`, stored by rows.
    """

    steps: NDArray[Any]
    pivots: NDArray[Any]
    lower: NDArray[Any]
    upper: NDArray[Any]
    border_rows: NDArray[Any]

    def product(self, n: int) -> Any:
        if n == 0:
            return scipy.sparse.csr_array((0, 0), dtype=self.pivots.dtype)
        (inner, border), steps = self.border_rows.shape, self.steps.astype(np.int64)
        below, right = (steps[:inner, part] - np.arange(inner) for part in (1, 2))
        *columns, _ = np.split(_wide(self.lower), np.cumsum(below + border))
        *rows, corner = np.split(_wide(self.upper), np.cumsum(right + 2 * border))
        corner = corner.reshape(border, border)
        columns += [corner[step + 1 :, step] for step in range(border)]
        rows = [row[: len(row) - border] for row in rows]
        rows += [corner[step, step + 1 :] for step in range(border)]
        # The transpose of U has the shape of an L without exchanges.
        upper = _lower_factor(np.arange(n), rows, border)
        upper.data = upper.data.astype(_wide(self.pivots).dtype)
        upper.data[upper.indptr[:-1]] = self.pivots
        return (_lower_factor(steps[:, 0], columns, border) @ upper.T).astype(self.pivots.dtype)


class _SparseFactors(NamedTuple):
    """Sparse factors, which were pickled as their matrix, so nothing has to be multiplied out."""

    matrix: Any
    kind: str
    threshold: float
    is_ordered: bool

    def product(self, n: int) -> Any:
        return self.matrix


class _Packing:
    """A placeholder that lets old pickles load. The positions that it held are no longer needed."""


# The classes that pickles of versions 1 and 2 name, by the module that they were in.
OLD_CLASSES: dict[str, dict[str, type]] = {
    "_frames": {"Axes": Axes},
    "_solver.analysis": {"Settings": _OldSettings},
    "_solver.band": {"Packing": _Packing},
    "_solver.band_factors": {"BandCholesky": _TiledCholesky, "BandLU": _BorderedLU},
    "_solver.factors": {"Factors": _LapackFactors},
    "_solver.solver": {"Solver": _OldSolver, "Slogdet": Slogdet},
    "_solver.sparse_factors": {"SparseFactors": _SparseFactors},
}
