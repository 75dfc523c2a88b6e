"""A vertex and then its neighbours. SIF has a kind of edge in between, and GAL and INLA a count.

These two begin with the number of vertices. INLA has a line for each vertex, and GAL two.
"""

import re

import numpy as np

from hallband._input.assembly import pattern_from
from hallband._input.files.document import Document, Parsed
from hallband._input.files.tables import cells, layout, listing
from hallband._input.files.tables.numerals import is_count, is_number

# An empty cell, a fraction, a vertex that kept its colon and an arrow would give a wrong graph.
_NO_LABEL = re.compile(r"|[-+]?\d*[.,]\d+(?:[eE][-+]?\d+)?|.*:|\d+:\d+|->")
_QUOTES = "'\""
_COLON = re.compile(r"\s*([^\s:,;{]+(?: [^\s:,;{]+)*) ?(?::|->)(?:\s+[\[{]?([^:]*?)[\]}]?,?)?\s*")
# GeoDa writes a 0, the count, and then the names of a map and of its key.
_GAL_HEADER = re.compile(r"\s*(?:0[ \t]+(?=\d))?(\d{1,18})(?:[ \t].*[^\s\d].*)?(?!\S)")


def has_colons(document: Document) -> bool:
    head = [*document.lines("#%", cells.SAMPLE_ROWS)]
    # An arrow may as well stand within an edge, but then no comma and label follow.
    has_lists = any(re.search(r":|-> +[^\s,]+, *[^\W\d]", line.text) for line in head)
    return has_lists and all(_COLON.fullmatch(line.text) for line in head)


def has_structure(document: Document) -> bool:
    """Whether no two lines begin alike, and all cells are labels. Even rows must prove more."""
    sample = document.first_rows
    rows = [row.cells for row in sample.titles + sample.rows]
    are_labels = not any(_NO_LABEL.fullmatch(cell) for row in rows for cell in row)
    if not are_labels or len({row[0] for row in rows}) < len(rows) or layout.find_header(sample):
        return False
    is_ragged = any(len(row.cells) < sample.width for row in sample.rows)
    return is_ragged or (sample.width > 2 and sample.is_whole and is_closed(document, True))


def are_mutual(document: Document) -> bool:
    """Whether uneven lines name each other, which no table or list of edges does by chance."""
    is_ragged = len({row.written for row in document.first_rows.rows}) > 1
    return is_ragged and has_structure(document) and is_closed(document, True)


def is_closed(document: Document, both_ways: bool = False) -> bool:
    """Whether each neighbour has a line of its own; with `both_ways`, one that names the vertex."""
    lists = _lists(document)
    vertices, arcs = {row[0] for row in lists}, {(row[0], v) for row in lists for v in row[1:]}
    have_lines = len(vertices) == len(lists) and all(u != v and v in vertices for u, v in arcs)
    return have_lines and not (both_ways and any(arc[::-1] not in arcs for arc in arcs))


def _lists(document: Document) -> list[list[str]]:
    """Each line as the vertex and its neighbours, with or without a colon between them."""
    text = document.text.decode()
    heads = [_COLON.fullmatch(line.text) for line in document.lines("#%")]
    if all(heads):
        # Python prints its strings in single quotation marks.
        text = "\n".join(f'"{head[1].strip(_QUOTES)}"\0{head[2] or ""}' for head in heads if head)
        text = re.sub(r"(?<!\w)'|'(?!\w)", '"', text)
    bare = re.sub(r'(?m)"[^"]*"|\([^()]*\)|^[ \t]*[#%].*|(?<![ \t])[ \t]+$', "", text[: 1 << 16])
    delimiter = document.delimiter or next((mark for mark in "\t;," if mark in bare), " ")
    rows = cells.split(text.replace("\0", delimiter), delimiter)
    return [list(filter(None, row.cells)) for row in rows if not row.is_comment]


def parse(document: Document) -> Parsed:
    graph = _graph_of(lists := _lists(document))
    if graph.labels and isinstance(graph.labels[0], str) and _have_weights(lists):
        raise ValueError("its lists seem to hold weights; write two ends and a weight on each line")
    return graph


def _have_weights(lists: list[list[str]]) -> bool:
    """Whether each line is like "a: b 5, c 7", or like "a b: 5", with vertices that recur."""
    vertices, heads = {row[0] for row in lists}, dict[str, list[str]]()
    for vertex, *rest in lists:
        words = re.findall(r"""[^\s,;=()'"]+""", " ".join(rest))
        if len(words) == 1 and (ends := re.fullmatch(r"\W*(\w+)\W+(\w+)\W*", vertex)):
            vertex, words = ends[1], [ends[2], *words]
        if len(words) % 2 or not all(map(is_number, words[1::2])):
            return False
        heads[vertex] = words[::2]
    listed = {cell for row in lists for cell in row[1:]}
    are_vertices = listed <= vertices or (set(heads) == vertices and all(map(is_count, listed)))
    return not are_vertices and any(head in heads for each in heads.values() for head in each)


def parse_sif(document: Document) -> Parsed:
    # One tab anywhere makes tabs the delimiter, and lets names hold blanks.
    rows = cells.split(document.text.decode(), "\t" if b"\t" in document.text else " ")
    rows = [row for row in rows if not row.is_comment]
    for row in rows:
        if len(row.cells) == 2 or not all(row.cells[:3]):
            raise row.error("expected a vertex, alone or with a kind of edge and its neighbours")
    return _graph_of([[row.cells[0], *filter(None, row.cells[2:])] for row in rows])


def begins_as_gal(document: Document) -> bool:
    first, second, third = _first_words(document)
    is_header = len(first) == 1 or (len(first) > 2 and first[0] == "0" and not is_count(first[-1]))
    return is_header and is_count(first[0]) and second[1:] in (["0"], [str(len(third))])


def begins_as_inla(document: Document) -> bool:
    first, second, _ = _first_words(document)
    # Line breaks mean nothing to INLA, so all may stand on one line.
    has_list = len(first) == 1 and len(second) > 2 and second[1] == str(len(second) - 2)
    return (has_list or (len(first) > 4 and not second)) and is_count(first[0])


def _first_words(document: Document) -> list[list[str]]:
    return ([line.text.split() for line in document.lines("#", 3)] + [[]] * 3)[:3]


def parse_counted(document: Document) -> Parsed:
    text = re.sub(r"(?m)^[ \t]*#.*", "", document.text.decode())
    if not (top := _GAL_HEADER.match(text)):
        raise ValueError("it does not begin with the number of vertices")
    words, at = text[top.end() :].split(), 0
    lists = []
    while at < len(words):
        vertex, count = [*words[at : at + 2], ""][:2]
        if not is_count(count) or at + 2 + int(count) > len(words):
            raise ValueError(f"vertex {vertex[:40]!r} needs a count, and then so many neighbours")
        lists.append([vertex, *words[at + 2 : at + 2 + int(count)]])
        at += 2 + int(count)
    if int(top[1]) != len(lists):
        raise ValueError(f"it promises {top[1]} vertices, but {len(lists)} follow")
    vertices = {each[0] for each in lists}
    if len(vertices) < len(lists) or not all(map(vertices.issuperset, lists)):
        raise ValueError("each vertex must be listed once, and each neighbour must be one of them")
    # Keys that are no row numbers keep the order of the file.
    return _graph_of(lists, vertices <= set(map(str, range(len(lists) + 1))))


def _graph_of(lists: list[list[str]], is_sorted: bool = True) -> Parsed:
    """Unless they are sorted, the vertices are in the order of their lists, and all have one."""
    if not lists:
        raise ValueError("the file holds no entries")
    labels, vertices = listing.numbered([name for row in lists for name in row])
    lengths = np.array(list(map(len, lists)))
    starts = np.cumsum(lengths) - lengths
    if not is_sorted:
        labels = [labels[v] for v in vertices[starts]]
        vertices = vertices[starts].argsort()[vertices]
    tails, heads = np.repeat(vertices[starts], lengths - 1), np.delete(vertices, starts)
    return Parsed(pattern_from(len(labels), tails, heads), labels)
