"""Band Cholesky and band LU, in the reordered numbering."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.linalg import LinAlgError
from numpy.typing import NDArray

from hallband._solver.band import Packing


def _lapack(name: str, dtype: np.dtype[Any]) -> Any:
    return scipy.linalg.get_lapack_funcs(name, dtype=dtype)


class Factors(NamedTuple):
    band: NDArray[Any]
    extent: tuple[int, int]
    pivots: NDArray[Any] | None
    """None for a Cholesky factor."""

    def solve(self, columns: NDArray[Any]) -> NDArray[Any]:
        """`columns` has the band's dtype, and may be overwritten."""
        if columns.size == 0:
            return columns
        if self.pivots is None:
            pbtrs = _lapack("pbtrs", self.band.dtype)
            return np.asarray(pbtrs(self.band, columns, lower=1, overwrite_b=1)[0])
        gbtrs = _lapack("gbtrs", self.band.dtype)
        return np.asarray(gbtrs(self.band, *self.extent, columns, self.pivots, overwrite_b=1)[0])


def factor(
    packing: Packing, values: NDArray[Any], extent: tuple[int, int], memory_limit: int | None
) -> Factors:
    if packing.n == 0:
        return Factors(np.zeros((1, 0), values.dtype), extent, None)
    diagonal = np.zeros(packing.n, values.real.dtype)
    diagonal[packing.rows[packing.diagonal]] = values[packing.diagonal].real
    factors = None
    if (diagonal > 0).all() and _is_hermitian(packing, values, diagonal):
        factors = _cholesky(packing, values, extent, memory_limit)
    if factors is not None:
        relative_pivots = factors.band[0].real ** 2 / diagonal
    else:
        factors = _lu(packing, values, extent, memory_limit)
        relative_pivots = np.abs(factors.band[sum(extent)]) / np.abs(values).max()
    # Rounding seldom leaves a singular matrix with a pivot of exactly zero.
    precision = float(np.finfo(values.dtype).eps)
    is_safe = relative_pivots.min() > max(precision**0.5, 10 * packing.n * precision)
    if not is_safe and _is_singular(packing, values, factors):
        raise LinAlgError(f"the matrix is singular to the precision of {values.dtype}")
    return factors


def _is_hermitian(packing: Packing, values: NDArray[Any], diagonal: NDArray[Any]) -> bool:
    """Up to the rounding of an assembly, which is below Cholesky's own backward error."""
    mirrored = np.append(values, values.dtype.type(0))[packing.mirror].conj()
    unequal = np.flatnonzero(values != mirrored)
    scale = np.sqrt(diagonal[packing.rows[unequal]]) * np.sqrt(diagonal[packing.columns[unequal]])
    gaps = np.abs(values[unequal] - mirrored[unequal])
    return bool((gaps <= 2 * np.finfo(values.dtype).eps * scale).all())


def _cholesky(
    packing: Packing, values: NDArray[Any], extent: tuple[int, int], memory_limit: int | None
) -> Factors | None:
    pbtrf = _lapack("pbtrf", values.dtype)
    band, failed_at = pbtrf(packing.pack(values, extent[0], 0, 0, memory_limit), 1, overwrite_ab=1)
    return None if failed_at else Factors(band, extent, None)


def _lu(
    packing: Packing, values: NDArray[Any], extent: tuple[int, int], memory_limit: int | None
) -> Factors:
    gbtrf = _lapack("gbtrf", values.dtype)
    # Row exchanges fill as many extra diagonals above as there are below.
    band = packing.pack(values, *extent, extent[0], memory_limit)
    band, pivots, failed_at = gbtrf(band, *extent, overwrite_ab=1)
    if failed_at:
        raise LinAlgError("the matrix is singular")
    return Factors(band, extent, pivots)


def _is_singular(packing: Packing, values: NDArray[Any], factors: Factors) -> bool:
    """Inverse iteration finds the spectral radius of |A⁻¹||A|, roughly, and the worst solve.

    No scaling of rows or columns changes that radius, so a matrix in mixed units does not look
    singular. Rounding can keep it below the limit, but then refinement changes the whole solution.
    """
    precise = values.astype(np.promote_types(values.dtype, np.longdouble))
    matrix = scipy.sparse.coo_array((precise, (packing.rows, packing.columns)), (packing.n,) * 2)
    magnitudes = scipy.sparse.coo_array((np.abs(values), (matrix.row, matrix.col)), matrix.shape)

    def solve(load: NDArray[Any]) -> NDArray[Any]:
        return factors.solve(load.astype(values.dtype)[:, None])[:, 0]

    rng = np.random.default_rng(0)
    vector = rng.uniform(-1, 1, packing.n)
    with np.errstate(all="ignore"):
        for _ in range(4):
            vector = vector / np.abs(vector).max()
            load = np.where(vector == 0, 1, vector / np.abs(vector)) * (magnitudes @ np.abs(vector))
            # In a matrix of small integers, an exact load can cancel along the null vector.
            load *= rng.uniform(0.5, 1, packing.n)
            vector = solve(load)
        radius, correction = np.abs(vector).max(), np.abs(solve(load - matrix @ vector)).max()
    return not (radius < 0.25 / np.finfo(values.dtype).eps and correction < 0.5 * radius)
