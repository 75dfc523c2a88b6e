"""What GML, GraphML, GEXF and Pajek share. Their vertices keep the order of the file."""

import html
import re
from typing import Any, TypeAlias

import numpy as np

from hallband._input.assembly import graph_from
from hallband._input.files.document import Parsed, doubting_numbers

Edge: TypeAlias = tuple[Any, Any, bool, dict[str, Any]]
"""The two ends, whether it is directed, and its attributes."""


def unescaped(name: str) -> str:
    # `html.unescape` would drop the control characters, and so make two names one.
    return re.sub(r"&#?\w{1,8};", lambda entity: html.unescape(entity[0]) or entity[0], name)


def names_of(nodes: dict[Any, dict[str, Any]]) -> list[Any]:
    """The values of an attribute that names every node differently, or else their ids."""
    for attribute in ("label", "name"):
        names = [attributes.get(attribute) for attributes in nodes.values()]
        if all(isinstance(name, str | int) for name in names) and len(set(names)) == len(names):
            return names
    return list(nodes)


def graph_of(ids: Any, labels: list[Any], edges: list[Edge], defaults: dict[str, Any]) -> Parsed:
    """`defaults` are the attributes that an edge has unless it says otherwise."""
    used = {name for edge in edges for name in edge[3]}
    known = (name for name in ("weight", "Weight", "value") if name in used or name in defaults)
    weight, number = next(known, "weight"), {node: at for at, node in enumerate(ids)}
    ends, values = [], []
    for u, v, is_directed, attributes in edges:
        ways = [(u, v)] if is_directed or u == v else [(u, v), (v, u)]
        ends += [number[end] for way in ways for end in way]
        values += [attributes.get(weight, defaults.get(weight, 1))] * len(ways)
    tails, heads = np.array(ends, np.int64).reshape(-1, 2).T
    try:
        weights, doubts = np.array(list(map(float, values))), {}
    except (TypeError, ValueError, OverflowError):
        weights = np.ones(len(tails))
        doubts = doubting_numbers(f"the attribute {weight!r} is not one number on every edge")
    notes = [f"the weight is the attribute {weight!r}"] * (weight in used or weight in defaults)
    matrix = graph_from(len(labels), tails, heads, weights, is_directed=True)
    return Parsed(matrix, labels, notes, zeros_are_edges=True, doubts=doubts)
