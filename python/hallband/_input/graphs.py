"""Converts the graph objects of other libraries, and dicts of neighbours.

None of those libraries is imported here. Their classes are looked up in `sys.modules`, since
whoever passes such a graph has already imported its library.
"""

from __future__ import annotations

import numbers
import sys
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy

from hallband._input.assembly import matrix_from
from hallband._input.column_names import named_ends
from hallband._input.sparse import ACCEPTED, numeric


class EdgeList(NamedTuple):
    labels: list[Any] | None
    n: int
    ends: list[tuple[int, int]]
    weights: list[Any]
    is_directed: bool


def is_graph(graph: Any) -> bool:
    return isinstance(graph, Mapping) or _converter(graph) is not _from_neighbours


def to_array(graph: Any, is_weighted: bool) -> tuple[scipy.sparse.csr_array, list[Any] | None]:
    """The adjacency matrix and the labels. Without weights every edge is a 1."""
    edges = _converter(graph)(graph)
    rows, columns = np.array(edges.ends, dtype=np.int64).reshape(-1, 2).T
    weights = np.ones(len(rows))
    if is_weighted:
        given = [1 if weight is None else weight for weight in edges.weights]
        wrong = next((weight for weight in given if not hasattr(weight, "__abs__")), None)
        if wrong is not None:
            raise TypeError(f"the edge weights must be numbers, but one is {wrong!r}")
        weights = numeric(np.array(given), "the edge weights")
    symmetry = "general" if edges.is_directed else "symmetric"
    return matrix_from(edges.n, rows, columns, weights, symmetry), edges.labels


def _converter(graph: Any) -> Callable[[Any], EdgeList]:
    for (module, name), convert in _CONVERTERS.items():
        kind = getattr(sys.modules.get(module), name, None)
        if isinstance(kind, type) and isinstance(graph, kind):
            return convert
    return _from_neighbours


def _from_networkx(graph: Any) -> EdgeList:
    return _numbered(list(graph), list(graph.edges(data="weight")), graph.is_directed())


def _from_igraph(graph: Any) -> EdgeList:
    names = graph.vs["name"] if "name" in graph.vs.attributes() else None
    weights = graph.es["weight"] if "weight" in graph.es.attributes() else [1] * graph.ecount()
    return EdgeList(names, graph.vcount(), graph.get_edgelist(), weights, graph.is_directed())


def _from_rustworkx(graph: Any) -> EdgeList:
    edges = [(u, v, _payload_weight(payload)) for u, v, payload in graph.weighted_edge_list()]
    # Removing a node leaves a gap in the indices, so they serve as labels.
    return _numbered(list(graph.node_indices()), edges, hasattr(graph, "successors"))


def _numbered(labels: list[Any], edges: list[tuple[Any, Any, Any]], is_directed: bool) -> EdgeList:
    number = {label: at for at, label in enumerate(labels)}
    ends = [(number[u], number[v]) for u, v, _ in edges]
    return EdgeList(labels, len(labels), ends, [weight for _, _, weight in edges], is_directed)


def _payload_weight(payload: Any) -> Any:
    if isinstance(payload, Mapping):
        return payload.get("weight")
    return payload if isinstance(payload, numbers.Number) else None


def _from_neighbours(graph: Mapping[Any, Any]) -> EdgeList:
    """Numbers the keys first, and then any neighbours that are not keys, as they appear."""
    _refuse_edges_as_keys(graph)
    _refuse_rows_as_values(graph)
    number = {vertex: at for at, vertex in enumerate(graph)}
    arcs: dict[tuple[int, int], Any] = {}
    for vertex, neighbours in graph.items():
        for neighbour, weight in _weighted_neighbours(graph, vertex, neighbours):
            arcs[number[vertex], number.setdefault(neighbour, len(number))] = weight
    _refuse_two_spellings(list(number), len(graph))
    ends = named_ends(list(graph)) if len(graph) < len(number) else None
    if ends and ends.is_certain and not any(v < len(graph) for _, v in arcs):
        raise ValueError(
            "the dict looks like the columns of a list of edges; pass from_edges of the two ends, "
            "or give every vertex a key if these are neighbours"
        )
    is_table = len(arcs) == len(number) ** 2
    if is_table and any(u != v and weight == 0 for (u, v), weight in arcs.items()):
        raise ValueError(
            "the dict has a number for every pair, so a 0 could be an edge or none; pass a "
            "DataFrame of it for none, or lists of neighbours"
        )
    arcs = {(v, u): weight for (u, v), weight in arcs.items()} | arcs
    return EdgeList(list(number), len(number), list(arcs), list(arcs.values()), True)


def _refuse_edges_as_keys(graph: Mapping[Any, Any]) -> None:
    """Refuses a mapping from edges to their attributes, such as networkx's `G.edges`."""
    if graph and all(
        isinstance(key, tuple)
        and isinstance(value, Mapping)
        and not any(isinstance(each, tuple) for each in value)
        for key, value in graph.items()
    ):
        raise ValueError(
            "the keys could be edges with their attributes, or vertices; for edges pass the graph "
            "itself or from_edges of the keys, and for vertices give lists of neighbours"
        )


def _refuse_rows_as_values(graph: Mapping[Any, Any]) -> None:
    rows = list(graph.values())
    if not all(isinstance(row, list) and len(row) == len(rows) for row in rows):
        return
    cells = [cell for row in rows for cell in row]
    are_figures = all(isinstance(cell, numbers.Number) for cell in cells)
    has_fractions = any(isinstance(cell, float) and cell not in graph for cell in cells)
    if are_figures and (has_fractions or any(len(set(row)) < len(row) for row in rows)):
        raise ValueError(
            "the lists could be the columns of a table, or neighbours; pass a DataFrame for a "
            "table, or sets of neighbours"
        )


def _refuse_two_spellings(vertices: list[Any], keys: int) -> None:
    """Refuses a dict in which a key and a neighbour differ only in type, such as "1" and 1.

    That happens after a trip through JSON, which turns keys into text but leaves the neighbours as
    numbers. The first `keys` of `vertices` are the dict's keys.
    """
    spelled = {str(key): key for key in vertices[:keys]} if len(vertices) > keys else {}
    for neighbour in vertices[keys:]:
        if str(neighbour) in spelled:
            raise ValueError(
                f"the key {spelled[str(neighbour)]!r} and the neighbour {neighbour!r} could be one "
                "vertex or two; give them one type for one, or give each a key for two"
            )


def _weighted_neighbours(
    graph: Mapping[Any, Any], vertex: Any, neighbours: Any
) -> Iterable[tuple[Any, Any]]:
    if isinstance(neighbours, Mapping):
        return [(each, _payload_weight(payload)) for each, payload in neighbours.items()]
    if isinstance(neighbours, str | bytes) or not isinstance(neighbours, Iterable):
        raise TypeError(
            f"the matrix must be {ACCEPTED}, but the neighbours of {vertex!r} are "
            f"{type(neighbours).__name__}, not a list, set or dict"
        )
    listed = neighbours.tolist() if isinstance(neighbours, np.ndarray) else list(neighbours)
    for each in listed:
        is_pair = isinstance(each, tuple) and not isinstance(vertex, tuple)
        if not isinstance(each, Hashable) or (is_pair and each not in graph):
            raise TypeError(
                f"the neighbour {each!r} of {vertex!r} is no key, and could be a vertex with a "
                "weight; give weights as a dict from each neighbour to its weight"
            )
    return [(each, None) for each in listed]


_CONVERTERS: dict[tuple[str, str], Callable[[Any], EdgeList]] = {
    ("networkx", "Graph"): _from_networkx,
    ("igraph", "Graph"): _from_igraph,
    ("rustworkx", "PyGraph"): _from_rustworkx,
    ("rustworkx", "PyDiGraph"): _from_rustworkx,
}
