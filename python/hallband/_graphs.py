"""Graph objects of other libraries. None of them is imported here: the user already has."""

from __future__ import annotations

import numbers
import sys
from typing import Any, NamedTuple


class EdgeList(NamedTuple):
    labels: list[Any] | None
    n: int
    ends: list[tuple[int, int]]
    weights: list[Any]
    is_directed: bool


def edges_of(graph: Any) -> EdgeList | None:
    """None if `graph` is not from a known library."""
    if _is_instance(graph, "networkx", "Graph"):
        number = {node: at for at, node in enumerate(graph)}
        edges = list(graph.edges(data="weight", default=1))
        ends = [(number[u], number[v]) for u, v, _ in edges]
        weights = [weight for _, _, weight in edges]
        return EdgeList(list(number), len(number), ends, weights, graph.is_directed())
    if _is_instance(graph, "igraph", "Graph"):
        names = graph.vs["name"] if "name" in graph.vs.attributes() else None
        weights = graph.es["weight"] if "weight" in graph.es.attributes() else [1] * graph.ecount()
        weights = [1 if weight is None else weight for weight in weights]
        return EdgeList(names, graph.vcount(), graph.get_edgelist(), weights, graph.is_directed())
    is_directed = _is_instance(graph, "rustworkx", "PyDiGraph")
    if is_directed or _is_instance(graph, "rustworkx", "PyGraph"):
        # Removing a node leaves a gap in the indices, so they serve as labels.
        number = {index: at for at, index in enumerate(graph.node_indices())}
        edges = list(graph.weighted_edge_list())
        ends = [(number[u], number[v]) for u, v, _ in edges]
        weights = [_payload_weight(payload) for _, _, payload in edges]
        return EdgeList(list(number), len(number), ends, weights, is_directed)
    return None


def _is_instance(graph: Any, module: str, name: str) -> bool:
    kind = getattr(sys.modules.get(module), name, None)
    return isinstance(kind, type) and isinstance(graph, kind)


def _payload_weight(payload: Any) -> Any:
    if isinstance(payload, dict):
        return payload.get("weight", 1)
    return payload if isinstance(payload, numbers.Number) else 1
