"""A vertex and then its neighbours on each line; in Cytoscape's SIF, a kind of edge in between."""

from __future__ import annotations

import re

import numpy as np

from hallband._input.assembly import pattern_from
from hallband._input.files import cells, listing
from hallband._input.files.document import Document
from hallband._input.files.entries import Parsed

_COLON = re.compile(r"\s*([^\s:,;{]+(?: [^\s:,;{]+)*) ?(?::|->)(\s.*)?")


def lists_of(document: Document, most: int | None = None) -> list[list[str]]:
    """Each line as the vertex and its neighbours, with or without a colon between them."""
    lines = _records(document.text, most)
    matches = [_COLON.fullmatch(line) for _, line in lines]
    heads = [[match[1]] if match else [] for match in matches]
    if all(matches):
        rests = [_unbracketed(match[2] or "") for match in matches if match]
        lines = [(at, rest) for (at, _), rest in zip(lines, rests, strict=True)]
    else:
        heads = [[]] * len(lines)
    bare = [re.sub(r'"[^"]*"|\([^()]*\)', "", line) for _, line in lines[: cells.SAMPLE_ROWS]]
    used = (mark for mark in "\t;," if any(mark in line.strip() for line in bare))
    delimiter = document.delimiter or next(used, " ")
    rows = (cells.split(*line, delimiter).cells for line in lines)
    return [
        head + list(filter(None, row)) for head, row in zip(heads, rows, strict=True) if head or row
    ]


def _unbracketed(neighbours: str) -> str:
    """As Python prints a list or a set."""
    printed = re.fullmatch(r"\s*[\[{]([^:]*)[\]}],?\s*", neighbours)
    return re.sub(r"(?<!\w)'|'(?!\w)", '"', printed[1]) if printed else neighbours


def has_colons(document: Document) -> bool:
    lines = _records(document.text, cells.SAMPLE_ROWS)
    return all(_COLON.fullmatch(line) and ":" in line for _, line in lines)


def _records(text: bytes, most: int | None = None) -> list[tuple[int, str]]:
    lines = text.split(b"\n", most or -1)[:most]
    return [
        line
        for line in cells.records(list(map(bytes.decode, lines)))
        if not cells.is_comment(line[1])
    ]


def parse_adjlist(document: Document) -> Parsed:
    return graph_of(lists_of(document))


def parse_sif(text: bytes) -> Parsed:
    # One tab anywhere makes tabs the delimiter, and lets names hold blanks.
    delimiter = "\t" if b"\t" in text else " "
    lists = []
    for line in _records(text):
        row = cells.split(*line, delimiter)
        if len(row.cells) == 2 or not all(row.cells[:3]):
            raise row.error("expected a vertex, alone or with a kind of edge and its neighbours")
        lists.append([row.cells[0], *filter(None, row.cells[2:])])
    return graph_of(lists)._replace(
        notes=["the second column is the kind of edge, and was left out"]
    )


def graph_of(lists: list[list[str]], is_sorted: bool = True) -> Parsed:
    """Unless they are sorted, the vertices are in the order of their lists, and all have one."""
    if not lists:
        raise ValueError("the file holds no entries")
    labels, vertices = listing.numbered([name for row in lists for name in row])
    lengths = np.array(list(map(len, lists)))
    starts = np.cumsum(lengths) - lengths
    if not is_sorted:
        labels, vertices = (
            [labels[v] for v in vertices[starts]],
            vertices[starts].argsort()[vertices],
        )
    tails, heads = np.repeat(vertices[starts], lengths - 1), np.delete(vertices, starts)
    return Parsed(pattern_from(len(labels), tails, heads), labels, listing.lookalike_notes(labels))
