"""The Python side of the linear solver. The work itself is done in `rust/solver`."""

from hallband._solver.batch import solve_many
from hallband._solver.factorization import Factorization, factorize, solve
from hallband._solver.lapack_storage import to_banded

__all__ = ["Factorization", "factorize", "solve", "solve_many", "to_banded"]
