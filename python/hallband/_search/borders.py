"""The vertices that stand outside the band, at the end of an ordering.

They lose their edges but keep their numbers, so that what is proved about the rest names its
vertices as the user does.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hallband import _arguments, _core


def checked(border: Any, n: int) -> int | None:
    """None for "auto"."""
    if isinstance(border, str):
        if border != "auto":
            raise ValueError(f"border must be a number of vertices or 'auto', not {border!r}")
        return None
    return _arguments.integer("border", border, 0, n)


def inner_graph(graph: _core.Graph, border: list[int]) -> _core.Graph:
    return graph.without_border(border) if border else graph


def moved_to_end(perm: NDArray[Any], border: list[int]) -> NDArray[Any]:
    """That makes no edge among the others longer."""
    if not border:
        return perm
    is_inner = np.ones(len(perm), bool)
    is_inner[border] = False
    return np.concatenate([perm[is_inner[perm]], border])
