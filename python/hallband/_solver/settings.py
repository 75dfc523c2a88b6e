"""The keywords of `factorize` that last as long as the factorization does."""

from __future__ import annotations

from typing import Any, NamedTuple, get_args

import numpy as np

from hallband import _arguments
from hallband._types import Assumption, SolverMethod

METHODS = list(get_args(SolverMethod))
ASSUMPTIONS: dict[str, str | None] = {name: name for name in get_args(Assumption)} | {
    "general": "gen",
    "symmetric": "sym",
    "hermitian": "her",
    "positive definite": "pos",
    "banded": None,
}


class Settings(NamedTuple):
    method: str = "auto"
    assume_a: str | None = None
    tol: float = 0.0
    keep_zeros: bool = False
    memory_limit: int | None = None
    check: bool = True
    threads: int | None = None
    is_for_one_solve: bool = False
    is_loading: bool = False
    """Set while unpickling, when a matrix that seems singular gives a warning, not an error."""


def checked_settings(
    method: Any,
    assume_a: Any,
    tol: Any,
    keep_zeros: Any,
    memory_limit: Any,
    check: Any,
    threads: Any,
    is_for_one_solve: bool = False,
) -> Settings:
    if assume_a is not None:
        assume_a = ASSUMPTIONS[_arguments.choice("assume_a", assume_a, list(ASSUMPTIONS))]
    _, threads, most_bytes = _arguments.limits(None, threads, memory_limit)
    if not isinstance(check, bool | np.bool_):
        raise TypeError(f"check must be True or False, not {check!r}")
    tol = _arguments.non_negative("tol", tol)
    return Settings(
        _arguments.choice("method", method, METHODS),
        assume_a,
        0.0 if keep_zeros else tol,
        bool(keep_zeros),
        None if memory_limit is None else most_bytes,
        bool(check),
        threads,
        is_for_one_solve,
    )
