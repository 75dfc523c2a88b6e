"""Graph objects of other libraries. None of them is imported here: the user already has."""

from __future__ import annotations

import numbers
import sys
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple


class EdgeList(NamedTuple):
    labels: list[Any] | None
    n: int
    ends: list[tuple[int, int]]
    weights: list[Any]
    is_directed: bool


def is_graph(graph: Any) -> bool:
    return _converter(graph) is not None


def edges_of(graph: Any) -> EdgeList | None:
    """None if `graph` is not from a known library."""
    convert = _converter(graph)
    return None if convert is None else convert(graph)


def _converter(graph: Any) -> Callable[[Any], EdgeList] | None:
    for (module, name), convert in _CONVERTERS.items():
        kind = getattr(sys.modules.get(module), name, None)
        if isinstance(kind, type) and isinstance(graph, kind):
            return convert
    return None


def _from_networkx(graph: Any) -> EdgeList:
    number = {node: at for at, node in enumerate(graph)}
    edges = list(graph.edges(data="weight", default=1))
    ends = [(number[u], number[v]) for u, v, _ in edges]
    weights = [weight for _, _, weight in edges]
    return EdgeList(list(number), len(number), ends, weights, graph.is_directed())


def _from_igraph(graph: Any) -> EdgeList:
    names = graph.vs["name"] if "name" in graph.vs.attributes() else None
    weights = graph.es["weight"] if "weight" in graph.es.attributes() else [1] * graph.ecount()
    weights = [1 if weight is None else weight for weight in weights]
    return EdgeList(names, graph.vcount(), graph.get_edgelist(), weights, graph.is_directed())


def _from_rustworkx(graph: Any, is_directed: bool) -> EdgeList:
    # Removing a node leaves a gap in the indices, so they serve as labels.
    number = {index: at for at, index in enumerate(graph.node_indices())}
    edges = list(graph.weighted_edge_list())
    ends = [(number[u], number[v]) for u, v, _ in edges]
    weights = [_payload_weight(payload) for _, _, payload in edges]
    return EdgeList(list(number), len(number), ends, weights, is_directed)


def _payload_weight(payload: Any) -> Any:
    if isinstance(payload, dict):
        return payload.get("weight", 1)
    return payload if isinstance(payload, numbers.Number) else 1


_CONVERTERS: dict[tuple[str, str], Callable[[Any], EdgeList]] = {
    ("networkx", "Graph"): _from_networkx,
    ("igraph", "Graph"): _from_igraph,
    ("rustworkx", "PyGraph"): partial(_from_rustworkx, is_directed=False),
    ("rustworkx", "PyDiGraph"): partial(_from_rustworkx, is_directed=True),
}
