"""SciPy's implicit integrators with hallband's factors, for the `method` of ``solve_ivp``.

They gain most with a sparse `jac` or a `jac_sparsity`. This module needs its own import.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.integrate
from numpy.typing import NDArray

from hallband._solver import Factorization, factorize

__all__ = ["BDF", "Radau"]


class _Refactoring:
    """Replaces the two functions through which SciPy's integrators reach their LU.

    The integrator's own Newton iteration checks each solution, so the factors need not. A matrix
    that is singular or not finite gives NaN, at which the integrator tries a shorter step.
    """

    nlu: int

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # Radau needs a real and a complex factorization at the same time.
        self._factors: dict[np.dtype[Any], Factorization] = {}
        self.lu, self.solve_lu = self._factor, self._solve

    def _factor(self, matrix: Any) -> Factorization | bool:
        self.nlu += 1
        if not np.isfinite(matrix if isinstance(matrix, np.ndarray) else matrix.data).all():
            return False
        try:
            if matrix.dtype in self._factors:
                return self._factors[matrix.dtype].refactor(matrix)
            return self._factors.setdefault(matrix.dtype, factorize(matrix, check=False))
        except np.linalg.LinAlgError:
            return False

    @staticmethod
    def _solve(factors: Factorization | bool, b: NDArray[Any]) -> Any:
        if isinstance(factors, Factorization) and np.isfinite(b).all():
            return factors.solve(b)
        return np.full_like(b, np.nan)


class BDF(_Refactoring, scipy.integrate.BDF):  # type: ignore[misc]
    """``scipy.integrate.BDF`` with hallband's factors. It takes the same arguments.

    Examples
    --------
    >>> from scipy.integrate import solve_ivp
    >>> from hallband.integrate import BDF
    >>> print(solve_ivp(lambda t, y: -y, (0, 1), [1.0], method=BDF).y[0, -1].round(2))
    0.37
    """


class Radau(_Refactoring, scipy.integrate.Radau):  # type: ignore[misc]
    """``scipy.integrate.Radau`` with hallband's factors. It takes the same arguments.

    Examples
    --------
    >>> from scipy.integrate import solve_ivp
    >>> from hallband.integrate import Radau
    >>> print(solve_ivp(lambda t, y: -y, (0, 1), [1.0], method=Radau).y[0, -1].round(2))
    0.37
    """
