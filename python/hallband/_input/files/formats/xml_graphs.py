"""GraphML and GEXF. Only nodes, edges, names and weights are taken; the rest is ignored."""

import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError, fromstring

from hallband._input.files.document import Document, Parsed
from hallband._input.files.formats import networks


def parse_graphml(document: Document) -> Parsed:
    root, graph, space = _first_graph(document, "graphml")
    if next(graph.iter(f"{space}hyperedge"), None) is not None:
        raise ValueError("it has hyperedges; pass the nodes of each as a cell to from_elements")
    keys = {key.get("id"): key for key in root.iterfind(f"{space}key")}

    def attribute(key: Element, value: Element) -> tuple[str, Any]:
        if (drawn := value.find(".//{*}NodeLabel") if len(value) else None) is not None:
            return "label", drawn.text  # This is where yEd keeps it.
        return key.get("attr.name", key.get("id", "")), _typed(value.text, key.get("attr.type"))

    def attributes(owner: Element) -> dict[str, Any]:
        data = [each for each in owner.findall(f"{space}data") if each.get("key") in keys]
        return dict(attribute(keys[each.get("key")], each) for each in data)

    for_edges = (key for key in keys.values() if key.get("for", "all") in ("edge", "all"))
    defaults = [attribute(key, each) for key in for_edges for each in key.findall("{*}default")]
    edges = []
    for owner in graph.iter(f"{space}graph"):
        usual = owner.get("edgedefault", graph.get("edgedefault", ""))
        for edge in owner.iterfind(f"{space}edge"):
            is_directed = edge.get("directed", usual).lower() in ("true", "1", "directed")
            edges.append((edge.get("source"), edge.get("target"), is_directed, attributes(edge)))
    nodes = {node.get("id"): attributes(node) for node in graph.iter(f"{space}node")}
    return _graph(nodes, edges, dict(defaults))


def parse_gexf(document: Document) -> Parsed:
    _, graph, space = _first_graph(document, "gexf")

    def declared(kind: str) -> dict[Any, Element]:
        found = graph.iterfind(f"{space}attributes[@class='{kind}']/{space}attribute")
        return {each.get("id"): each for each in found}

    def name_of(key: Element, own: str) -> str:
        # A file may declare the weight as an attribute, and still write `weight=` on some edges.
        title = key.get("title", key.get("id", ""))
        return own if own in (title.lower(), key.get("id")) else title

    def attributes(owner: Element, keys: dict[Any, Element], own: str) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for each in owner.iterfind(f"{space}attvalues/{space}attvalue") if len(owner) else ():
            key = keys.get(name := each.get("for", each.get("id", "")), Element("", id=name))
            name, value = name_of(key, own), _typed(each.get("value"), key.get("type"))
            # An attribute that changes over time has no one value.
            values[name] = value if values.get(name, value) == value else None
        return values | ({own: owner.get(own)} if own in owner.attrib else {})

    node_keys, edge_keys, usual = declared("node"), declared("edge"), graph.get("defaultedgetype")
    # Nodes may hold nodes, which come before the one that holds them.
    waiting, backwards, edges = [graph], [], []
    while waiting:
        backwards.append(waiting.pop())
        waiting += backwards[-1].iterfind(f"{space}nodes/{space}node")
    nodes = {node.get("id"): attributes(node, node_keys, "label") for node in backwards[:0:-1]}
    for edge in graph.iter(f"{space}edge"):
        is_directed = edge.get("type", usual) == "directed"
        values = attributes(edge, edge_keys, "weight")
        edges.append((edge.get("source"), edge.get("target"), is_directed, values))
    defaults = ((key, each) for key in edge_keys.values() for each in key.findall("{*}default"))
    return _graph(nodes, edges, {name_of(key, "weight"): each.text for key, each in defaults})


def _first_graph(document: Document, format: str) -> tuple[Element, Element, str]:
    """The root, its graph, and the namespace as it stands before each tag."""
    # Editors save XML in other forms of Unicode than it declares, but keep to a code page.
    content = document.file.content
    if document.encoding or not re.match(rb"(?i)<\?xml[^>]*encoding=.(?!utf)", content):
        content = re.sub(rb"\A\s*<\?xml[^>]*>", b"", document.text)
    try:
        # Expat limits how far entities expand.
        root = fromstring(content)
    except LookupError:
        raise ValueError("it declares an unknown encoding; give the encoding") from None
    except ParseError as error:
        flaw = "the XML is cut off, not well formed, or has entities that expand too far"
        raise ValueError(f"line {error.position[0]}: {flaw}") from None
    space = root.tag.removesuffix(format)
    if space == root.tag or not (graphs := root.findall(f"{space}graph")):
        raise ValueError(f"it has no graph within a <{format}> element")
    if any(each.findall(f".//{space}edge") for each in graphs[1:]):
        raise ValueError(f"it holds {len(graphs)} graphs; keep only the one to read")
    return root, graphs[0], space


def _typed(text: str | None, kind: str | None) -> Any:
    """The number that the text is declared to be. If it is none, it stays as it is."""
    if text is None or kind in (None, "string"):
        return text or ""
    number = {"true": "1", "false": "0"}.get(text.strip().lower(), text)
    try:
        if "0x" in number:  # graph-tool writes its floats in hexadecimal.
            return float.fromhex(number)
        return int(number) if kind in ("int", "integer", "long") else float(number)
    except (ValueError, OverflowError):
        return text


def _graph(nodes: dict[Any, dict[str, Any]], edges: list[Any], defaults: dict[str, Any]) -> Parsed:
    nodes |= {end: {} for edge in edges for end in edge[:2] if end not in nodes}
    if None in nodes:
        raise ValueError("each node needs an id, and each edge a source and a target")
    # Programs that only number their nodes keep the names in an attribute.
    are_serial = all(re.fullmatch(r"n?\d+", node) for node in nodes)
    labels = networks.names_of(nodes) if are_serial else list(nodes)
    return networks.graph_of(nodes, labels, edges, defaults)
