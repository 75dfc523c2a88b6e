"""Handles the border: the vertices that stand outside the band, at the end of an ordering.

For the search they lose their edges but keep their numbers, so that the reason for a lower bound
names the other vertices as the user does.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hallband import _arguments, _core


def checked(border: Any, n: int) -> int | None:
    """Validates the `border` argument. Returns the number of vertices, or None for "auto"."""
    if isinstance(border, str):
        if border != "auto":
            raise ValueError(f"border must be a number of vertices or 'auto', not {border!r}")
        return None
    return _arguments.integer("border", border, 0, n)


def inner_graph(graph: _core.Graph, border: list[int]) -> _core.Graph:
    return graph.without_border(border) if border else graph


def moved_to_end(perm: NDArray[Any], border: list[int]) -> NDArray[Any]:
    """Moves the border to the end of `perm`, which lengthens no edge among the other vertices."""
    if not border:
        return perm
    is_inner = np.ones(len(perm), bool)
    is_inner[border] = False
    return np.concatenate([perm[is_inner[perm]], border])
