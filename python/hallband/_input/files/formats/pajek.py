"""Pajek: numbered vertices, and then sections of edges, arcs, their lists, or a matrix."""

import re
from collections.abc import Iterator
from typing import Any

from hallband._input.files.document import Document, Line, Parsed
from hallband._input.files.formats import networks
from hallband._input.files.tables import numerals

SIGNATURE = rb"(.*\n){0,20}?[ \t]*\*vertices\s+\d|\*network.*\s+(%.*\s+)*\*vertices\s+\d"
_VERTEX = re.compile(r'\s*(\S+)(?:\s+(?:"([^"]*)"|(\S+)))?')
# A project file may hold these beside its network, each with a line *Vertices of its own.
_OTHER_OBJECTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def parse(document: Document) -> Parsed:
    sections: list[tuple[str, Line, list[Line]]] = []
    is_network = True
    for line in document.lines("%#"):
        keyword = line.text.lower().split()[0]
        if keyword == "*network" or keyword in _OTHER_OBJECTS:
            is_network = keyword == "*network"
        elif is_network and (keyword == "*vertices" or (sections and keyword[0] == "*")):
            sections.append((keyword, line, []))
        elif is_network and sections:
            sections[-1][2].append(line)
    if not sections:
        raise ValueError("it has no line *Vertices")
    (_, top, vertex_lines), *rest = sections
    # In a network of two modes, the second number counts the vertices of the first.
    n, first_mode = [*top.counts(top.text.split()[1:], 1, 2), 0][:2]
    ids, names, edges = range(1, document.square_size(n) + 1), {}, []
    for line in vertex_lines:
        if (match := _VERTEX.match(line.text)) and (vertex := _vertex(line, match[1], n)):
            names[vertex] = networks.unescaped(match[2] or match[3] or "")
    for keyword, line, body in rest:
        is_directed = not (keyword.startswith("*edges") or first_mode)
        for u, v, weight in _arcs(keyword, line, body, n, min(first_mode, n)):
            edges.append((u, v, is_directed, {"weight": weight} if weight else {}))
    are_named = len(set(names.values()) - {""}) == n
    return networks.graph_of(ids, [names[v] if are_named else v for v in ids], edges, {})


def _vertex(line: Line, word: str, n: int) -> int:
    if not (numerals.is_count(word) and 1 <= int(word) <= n):
        raise line.error(f"{word[:40]!r} is not the number of a vertex, from 1 to {n}")
    return int(word)


def _arcs(keyword: str, top: Line, body: list[Line], n: int, first_mode: int) -> Iterator[Any]:
    """The two ends of each, and its weight as it is written, if it has one."""
    if keyword == "*matrix":
        words, width = [word for line in body for word in line.text.split()], n - first_mode
        top.check_count((first_mode or n) * width, len(words))
        values = numerals.to_array(words, " ", [top] * len(words))
        if (values != values).any():
            raise top.error("below, a number is missing, which could mean an edge or none")
        for at in values.nonzero()[0].tolist():
            yield 1 + at // width, 1 + first_mode + at % width, str(values[at])
        return
    if keyword not in ("*edges", "*arcs", "*links", "*edgeslist", "*arcslist"):
        raise top.error(f"{keyword[:40]} begins a second network, or a section that is not read")
    for line in body:
        tail, *rest = line.text.split()
        heads, weights = (rest, []) if keyword.endswith("list") else (rest[:1] or [""], rest[1:2])
        weight = next((each for each in weights if numerals.is_number(each) or each == "NA"), None)
        yield from ((_vertex(line, tail, n), _vertex(line, head, n), weight) for head in heads)
