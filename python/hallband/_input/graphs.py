"""Converts the graph objects of other libraries, and dicts of neighbours.

None of those libraries is imported here. Their classes are looked up in `sys.modules`, since
whoever passes such a graph has already imported its library.
"""

import numbers
import sys
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from hallband._input.assembly import Csr, matrix_from
from hallband._input.column_names import named_ends
from hallband._input.sparse import ACCEPTED, numeric

# The labels, the number of vertices, the ends and weights of the edges, and whether they are arcs.
_Edges: TypeAlias = tuple[list[Any] | None, int, list[tuple[int, int]], list[Any], bool]
_CLASSES = ["networkx.Graph", "igraph.Graph", "rustworkx.PyGraph", "rustworkx.PyDiGraph"]


def is_graph(graph: Any) -> bool:
    return isinstance(graph, Mapping) or _library_of(graph) is not None


def to_array(graph: Any, is_weighted: bool) -> tuple[Csr, list[Any] | None]:
    """The adjacency matrix and the labels. Without weights every edge is a 1."""
    labels, n, ends, given, is_directed = _edges_of(graph)
    rows, columns = np.array(ends, dtype=np.int64).reshape(-1, 2).T
    weights = np.ones(len(rows))
    if is_weighted:
        given = [1 if weight is None else weight for weight in given]
        if wrong := [weight for weight in given if not hasattr(weight, "__abs__")]:
            raise TypeError(f"the edge weights must be numbers, but one is {wrong[0]!r}")
        weights = numeric(np.array(given), "the edge weights")
    return matrix_from(n, rows, columns, weights, "general" if is_directed else "symmetric"), labels


def _library_of(graph: Any) -> str | None:
    for library, name in (each.split(".") for each in _CLASSES):
        kind = getattr(sys.modules.get(library), name, None)
        if isinstance(kind, type) and isinstance(graph, kind):
            return library
    return None


def _edges_of(graph: Any) -> _Edges:
    if (library := _library_of(graph)) is None:
        return _from_neighbours(graph)
    if library == "igraph":
        names = graph.vs["name"] if "name" in graph.vs.attributes() else None
        weights = graph.es["weight"] if "weight" in graph.es.attributes() else [1] * graph.ecount()
        return names, graph.vcount(), graph.get_edgelist(), weights, graph.is_directed()
    if library == "networkx":
        labels, edges = list(graph), list(graph.edges(data="weight"))
    else:
        # Removing a node leaves a gap in rustworkx's indices, so they serve as labels.
        labels = list(graph.node_indices())
        edges = [(u, v, _payload_weight(payload)) for u, v, payload in graph.weighted_edge_list()]
    number = {label: at for at, label in enumerate(labels)}
    ends = [(number[u], number[v]) for u, v, _ in edges]
    return labels, len(labels), ends, [edge[2] for edge in edges], hasattr(graph, "successors")


def _payload_weight(payload: Any) -> Any:
    if isinstance(payload, Mapping):
        return payload.get("weight")
    return payload if isinstance(payload, numbers.Number) else None


def _from_neighbours(graph: Mapping[Any, Any]) -> _Edges:
    """Numbers the keys first, and then any neighbours that are not keys, as they appear."""
    _refuse_edges_as_keys(graph)
    _refuse_rows_as_values(graph)
    number = {vertex: at for at, vertex in enumerate(graph)}
    arcs: dict[tuple[int, int], Any] = {}
    for vertex in graph:
        for neighbour, weight in _weighted_neighbours(graph, vertex):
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
    return list(number), len(number), list(arcs), list(arcs.values()), True


def _refuse_edges_as_keys(graph: Mapping[Any, Any]) -> None:
    """Refuses a mapping from edges to their attributes, such as networkx's `G.edges`."""
    are_edges = all(isinstance(key, tuple) and isinstance(graph[key], Mapping) for key in graph)
    if graph and are_edges and not any(isinstance(v, tuple) for key in graph for v in graph[key]):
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


def _weighted_neighbours(graph: Mapping[Any, Any], vertex: Any) -> list[tuple[Any, Any]]:
    if isinstance(neighbours := graph[vertex], Mapping):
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
