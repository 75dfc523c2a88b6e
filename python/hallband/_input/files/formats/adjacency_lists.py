"""A vertex and then its neighbours on each line; in Cytoscape's SIF, a kind of edge in between."""

import re

import numpy as np

from hallband._input.assembly import pattern_from
from hallband._input.files.document import Document, Parsed
from hallband._input.files.tables import cells, header, listing

# An empty cell, a fraction, a vertex that kept its colon and an arrow would give a wrong graph.
_NO_LABEL = re.compile(r"|[-+]?\d*[.,]\d+(?:[eE][-+]?\d+)?|.*:|\d+:\d+|->")
_QUOTES = "'\""
_COLON = re.compile(r"\s*([^\s:,;{]+(?: [^\s:,;{]+)*) ?(?::|->)(?:\s+[\[{]?([^:]*?)[\]}]?,?)?\s*")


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
    if not are_labels or len({row[0] for row in rows}) < len(rows) or header.find(sample):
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


def parse_adjlist(document: Document) -> Parsed:
    return graph_of(_lists(document))


def parse_sif(document: Document) -> Parsed:
    # One tab anywhere makes tabs the delimiter, and lets names hold blanks.
    rows = cells.split(document.text.decode(), "\t" if b"\t" in document.text else " ")
    rows = [row for row in rows if not row.is_comment]
    for row in rows:
        if len(row.cells) == 2 or not all(row.cells[:3]):
            raise row.error("expected a vertex, alone or with a kind of edge and its neighbours")
    return graph_of([[row.cells[0], *filter(None, row.cells[2:])] for row in rows])


def graph_of(lists: list[list[str]], is_sorted: bool = True) -> Parsed:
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
