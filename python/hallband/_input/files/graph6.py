"""McKay's graph6 and sparse6 formats: one graph on each line."""

from __future__ import annotations

import re

import scipy

from hallband import _core
from hallband._input.assembly import pattern_from
from hallband._input.files import entries
from hallband._input.files.entries import Line, Parsed

SEVERAL_GRAPHS = "it holds several graphs, and the first was read"
_LINE = re.compile(r"\s*(?:>>(?:graph|sparse)6<<)?(:?)([?-~]+)\s*$")


def format_of(head: list[Line]) -> str | None:
    matches = [_LINE.match(line.text) for line in head]
    if not (matches and all(matches) and matches[0]):
        return None
    return "sparse6" if matches[0][1] else "graph6"


def parse_graph6(text: bytes) -> Parsed:
    return _first_graph(text, "graph6")


def parse_sparse6(text: bytes) -> Parsed:
    return _first_graph(text, "sparse6")


def _first_graph(text: bytes, name: str) -> Parsed:
    head = entries.first_lines(text, 2, "#")
    if format_of(head[:1]) != name:
        raise ValueError(f"the first line is not in the {name} format")
    notes = [SEVERAL_GRAPHS] * (len(head) > 1)
    try:
        return Parsed(to_matrix(head[0].text.encode()), notes=notes)
    except ValueError as error:
        raise ValueError(f"line {head[0].number}: {error}") from None


def looks_like_line(text: str) -> bool:
    return _LINE.match(text) is not None


def to_matrix(line: bytes) -> scipy.sparse.csr_array:
    n, ends = _core.read_graph6(line)
    return pattern_from(n, ends[::2], ends[1::2])
