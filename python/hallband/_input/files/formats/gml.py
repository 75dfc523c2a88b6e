"""GML: keys and values, where a value is a word, a quoted text, or a list of more in brackets."""

import re
from typing import Any

from hallband._input.files.document import Document, Parsed
from hallband._input.files.formats import networks

SIGNATURE = rb'(\w+\s+("[^"]*"|[^\s"]+)\s+){0,20}?graph\s*\['
_TOKEN = re.compile(r'"[^"]*"|#.*|[^\s\[\]"#]+|\S')


def parse(document: Document) -> Parsed:
    graphs = _lists(_nested_pairs(document.text.decode()), "graph")
    if len(graphs) != 1:
        raise ValueError(f"it holds {len(graphs)} graphs; keep only the one to read")
    listed = [_attributes(node) for node in _lists(graphs[0], "node")]
    nodes = {node.get("id"): node for node in listed}
    if None in nodes or len(nodes) < len(listed):
        raise ValueError("each node needs an id of its own")
    is_directed, edges = bool(_attributes(graphs[0]).get("directed")), []
    for edge in map(_attributes, _lists(graphs[0], "edge")):
        for end in ("source", "target"):
            if edge.get(end) not in nodes:
                raise ValueError(f"an edge has the undefined {end} {edge.get(end, '')!r}")
        edges.append((edge["source"], edge["target"], is_directed, edge))
    return networks.graph_of(nodes, networks.names_of(nodes), edges, {})


def _nested_pairs(text: str) -> list[Any]:
    open_lists: list[list[Any]] = [[]]
    tokens = (token for token in _TOKEN.findall(text) if token[0] != "#")
    for key in tokens:
        if key == "]" and len(open_lists) > 1:
            open_lists.pop()
        elif (not key[0].isalpha() and key[0] != "_") or (value := next(tokens, "]")) in ']"':
            raise ValueError(f"expected a key and its value, found {key[:40]!r}")
        else:
            open_lists[-1].append((key, [] if value == "[" else _scalar(value)))
            open_lists += [open_lists[-1][-1][1]] * (value == "[")
    if len(open_lists) > 1:
        raise ValueError("it is cut off: a bracket is not closed")
    return open_lists[0]


def _scalar(token: str) -> Any:
    if token[0] == '"':
        return networks.unescaped(token[1:-1])
    if re.fullmatch(r"[-+]?\d{1,100}", token, re.ASCII):
        return int(token)
    return float(token) if re.fullmatch(r"[-+]?(\d+\.\d*|\.\d+)([eE][-+]?\d+)?", token) else token


def _lists(pairs: list[Any], name: str) -> list[list[Any]]:
    return [value for key, value in pairs if key == name and isinstance(value, list)]


def _attributes(pairs: list[Any]) -> dict[str, Any]:
    """A key that is repeated, or whose value is a list, has no one value."""
    values: dict[str, Any] = {}
    for key, value in pairs:
        values[key] = None if key in values or isinstance(value, list) else value
    return values
