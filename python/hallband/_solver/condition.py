"""The condition number in the 1-norm."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy

from hallband import _core


def reciprocal(solver: _core.Solver) -> float:
    """Hager's estimate, with Higham's alternating vector for the matrices that mislead it."""
    n, dtype = solver.n, solver.dtype
    if n == 0:
        return 1.0
    sizes = np.abs(solver.values()).astype(float)
    # In units of the largest entry, nothing overflows unless the condition number does.
    unit = min(sizes.max(), np.finfo(dtype).max / 2)
    norm = np.bincount(solver.pattern()[0], sizes / unit).max()

    def inverse(b: Any, transposed: bool = False) -> Any:
        x = solver.solve(np.ascontiguousarray(b * unit, dtype), transposed)[0]
        if not np.isfinite(x).all():
            raise OverflowError
        # SciPy divides by the moduli, which overflows for subnormal complex numbers.
        return np.where(
            np.abs(x) < np.finfo(float).tiny, 0, x.astype(np.promote_types(dtype, float))
        )

    def adjoint(b: Any) -> Any:
        return inverse(b.conj(), True).conj()

    operator = scipy.sparse.linalg.LinearOperator((n, n), inverse, adjoint, dtype=dtype)
    alternating = np.linspace(1, 2, n) * (-1.0) ** np.arange(n)
    try:
        with np.errstate(all="ignore"):
            second = np.abs(inverse(alternating)).sum() / np.abs(alternating).sum()
            return float(1 / norm / max(scipy.sparse.linalg.onenormest(operator, t=1), second))
    except OverflowError:
        return 0.0
