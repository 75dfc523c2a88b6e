"""Matrices from the arrays in which graph and mesh codes keep their connections."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias, cast

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from hallband import _arguments, _core
from hallband._input.assembly import graph_from, pattern_from
from hallband._input.frames import is_frame, is_pandas
from hallband._input.sparse import numeric

Rows: TypeAlias = ArrayLike | Iterable[Iterable[int]]
_PYRAMID = 5
"""A pyramid, with 5 nodes, is the largest cell that has over two thirds of them in one face."""


def from_edges(
    edges: Rows, n: int | None = None, weights: ArrayLike | None = None
) -> scipy.sparse.csr_array:
    """Build the adjacency matrix of an undirected graph whose vertices are counted from 0.

    Parameters
    ----------
    edges : array_like or iterable of pairs
        The two ends of each edge, in the shape (E, 2) or (2, E). (2, 2) counts as (E, 2).
    n : int, optional
        The number of vertices. By default it is one more than the largest end.
    weights : array_like, optional
        One for each edge, by default 1. It counts for both directions unless both are listed.
        Those of a repeated edge are summed; if they cancel, it keeps their largest magnitude.

    Returns
    -------
    scipy.sparse.csr_array
        The n by n matrix of the weights.

    Raises
    ------
    ValueError
        If a shape is wrong, a value is missing, or an end is no whole number from 0 to n - 1.

    Examples
    --------
    >>> hb.from_edges([(0, 2), (2, 1)], weights=[5, 7]).toarray().tolist()
    [[0.0, 0.0, 5.0], [0.0, 0.0, 7.0], [5.0, 7.0, 0.0]]
    """
    ends = _vertices("edges", _sized(edges, "edges"))
    ends = ends.reshape(0, 2) if ends.shape == (0,) else ends
    if ends.ndim != 2 or 2 not in ends.shape:
        hint = "; pass a third column as weights" if ends.shape[1:] == (3,) else ""
        raise ValueError(f"edges must have shape (E, 2) or (2, E), not {ends.shape}{hint}")
    tails, heads = ends.T if ends.shape[1] == 2 else ends
    n = _vertex_count(n, ends)
    if weights is None:
        return pattern_from(n, tails, heads)
    if is_frame(edges) and is_pandas(weights):
        index = cast(Any, edges).index if ends.shape[1] == 2 else cast(Any, edges).columns
        given = cast(Any, weights).index.tolist()
        order = _arguments.places("weights", given, index.tolist(), "the edges")
        weights = cast(Any, weights).iloc[order]
    # NaN among plain floats is a weight like any other. Only pandas' nullable types have gaps.
    is_nullable = hasattr(getattr(weights, "dtype", None), "na_value")
    if np.ma.is_masked(weights) or (is_nullable and np.any(cast(Any, weights).isna())):
        raise ValueError("weights has missing values; leave out the edges that have them")
    values = numeric(np.asarray(weights), "weights")
    if values.shape != tails.shape:
        raise ValueError(f"weights must have shape {tails.shape}, not {values.shape}")
    # Narrow integers would wrap around when summed.
    values = values.astype(np.promote_types(values.dtype, np.float64))
    return graph_from(n, tails, heads, values)


def from_elements(
    cells: Rows | Iterable[Rows] | Mapping[str, Rows], n: int | None = None
) -> scipy.sparse.csr_array:
    """Build the graph that joins every two nodes of each cell of a mesh, counted from 0.

    Parameters
    ----------
    cells : array_like, iterable, dict or meshio.Mesh
        The nodes of each cell: an array with a row for each, lists of different lengths, or a list
        or dict of such blocks, as meshio has one for each kind of cell, polyhedra too.
    n : int, optional
        The number of nodes. By default it is one more than the largest.

    Returns
    -------
    scipy.sparse.csr_array
        The symmetric n by n matrix with a 1 for each edge, and nothing on its diagonal.

    Raises
    ------
    ValueError
        If a node is no whole number from 0 to n - 1, or the cells seem to stand in columns.

    Examples
    --------
    >>> hb.bandwidth(hb.from_elements([[0, 1, 2], [1, 2, 3]]))
    2
    """
    # meshio's mesh holds a list of blocks, and a block holds an array.
    held = getattr(cells, "cells", cells)
    is_block = isinstance(getattr(held, "type", None), str)
    blocks = [_checked_block(block) for block in _blocks([held] if is_block else held)]
    nodes = np.concatenate([np.zeros(0, np.int64), *(block.ravel() for block in blocks)])
    n = _vertex_count(n, nodes)
    sizes = np.concatenate([[0], *(np.full(len(block), block.shape[1]) for block in blocks)])
    incidence = scipy.sparse.csr_array(
        (np.ones(len(nodes), bool), nodes, sizes.cumsum()), shape=(len(sizes) - 1, n)
    )
    pairs = scipy.sparse.tril(incidence.T @ incidence, -1, "coo")
    return pattern_from(n, pairs.row, pairs.col)


def _blocks(cells: Any) -> Iterator[NDArray[np.int64]]:
    """Yields the cells as 2-D arrays, each with a row for each of its equally large cells."""
    if getattr(cells, "ndim", None) == 2 and not np.ma.is_masked(cells):
        yield _vertices("cells", cells)
        return
    by_size: dict[int, list[Any]] = {}
    named = cells.items() if isinstance(cells, Mapping) else map(_with_kind, _sized(cells, "cells"))
    for kind, item in named:
        item = _with_kind(item)[1]
        if str(kind).startswith("polyhedron"):
            # meshio lists the faces of each polyhedron, and the nodes of each face.
            yield from _blocks([np.unique(np.concatenate(faces)) for faces in item])
        elif (isinstance(item, list | tuple) and all(map(np.iterable, item))) or np.ndim(item) == 2:
            yield from _blocks(item)
        elif np.ndim(item) == 1:
            cell = item.compressed() if np.ma.isMaskedArray(item) else item
            by_size.setdefault(len(cell), []).append(cell)
        else:
            raise TypeError(f"each cell must be a sequence of nodes, not {type(item).__name__}")
    yield from (_vertices("cells", same_size) for same_size in by_size.values())


def _with_kind(item: Any) -> tuple[Any, Any]:
    """Splits one of meshio's blocks, which is an object or a pair, into its kind and its cells."""
    if hasattr(item, "type") and hasattr(item, "data"):
        return item.type, item.data
    is_pair = isinstance(item, list | tuple) and len(item) == 2 and isinstance(item[0], str)
    return tuple(item) if is_pair and not isinstance(item[1], str) else (None, item)


def _checked_block(block: NDArray[np.int64]) -> NDArray[np.int64]:
    """Refuses an array that seems to hold a cell in each column instead of each row."""
    size = block.shape[1]
    if not 1 < len(block) < size or (np.diff(np.sort(block, 0), axis=0) == 0).any():
        return block
    if (np.diff(np.sort(block, 1), axis=1) == 0).any():
        raise ValueError(
            f"cells of shape {block.shape} repeat nodes within rows but not within columns; if "
            "each column is a cell, pass the transpose, and otherwise leave out the repeats"
        )
    # Two cells share at most a face, and in a cell larger than a pyramid a face has at most two
    # thirds of the nodes. Rows that share more are therefore unlikely to be cells.
    if size > _PYRAMID and any(3 * np.isin(row, block[0]).sum() > 2 * size for row in block[1:]):
        raise ValueError(
            f"cells of shape {block.shape} share most of their nodes; if each column is a cell, "
            "pass the transpose, and otherwise pass each row as a block of its own"
        )
    return block


def _sized(values: Any, name: str) -> Any:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise TypeError(f"{name} must be an array or an iterable, not {type(values).__name__}")
    return values if hasattr(values, "__array__") else list(values)


def _vertices(name: str, values: Any) -> NDArray[np.int64]:
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"the rows of {name} differ in length") from None
    if array.dtype.kind == "O" and all(isinstance(each, numbers.Real) for each in array.flat):
        # pandas gives its nullable integers as objects.
        array = numeric(array, name)
    has_gaps = array.dtype.kind == "O" and any(str(each) in ("<NA>", "None") for each in array.flat)
    if has_gaps or np.ma.is_masked(values):
        raise ValueError(f"{name} has missing values; leave out the rows that have them")
    if array.size and array.dtype.kind not in "iuf":
        hint = "; for named vertices, pass a graph or a dict of neighbours to any function"
        raise TypeError(f"{name} must hold whole numbers, not {array.dtype}{hint}")
    is_valid = (array >= 0) & (array < _core.MAX_VERTICES) & (array == np.floor(array))
    if not is_valid.all():
        limit, found = _core.MAX_VERTICES - 1, array[~is_valid][0]
        raise ValueError(f"{name} must hold whole numbers from 0 to {limit}, not {found}")
    return array.astype(np.int64)


def _vertex_count(n: int | None, vertices: NDArray[np.int64]) -> int:
    needed = int(vertices.max(initial=-1)) + 1
    n = needed if n is None else _arguments.integer("n", n, 0, _core.MAX_VERTICES)
    if n < needed:
        raise ValueError(f"there is a vertex {needed - 1}, but n is {n}, and counting starts at 0")
    return n
