"""McKay's graph6 and sparse6 formats. Of a file with several graphs, the first is read."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from hallband._files import entries
from hallband._files.entries import Line, Parsed

_LINE = re.compile(r"\s*(?:>>(?:graph|sparse)6<<)?(:?)([?-~]+)\s*$")


def format_of(head: list[Line]) -> str | None:
    matches = [_LINE.match(line.text) for line in head]
    if not (matches and all(matches) and matches[0]):
        return None
    return "sparse6" if matches[0][1] else "graph6"


def _first_graph(text: bytes, name: str) -> tuple[Line, int, NDArray[np.uint8]]:
    """The line, the number of vertices, and the bits that follow it."""
    head = entries.first_lines(text, 1, "#")
    match = _LINE.match(head[0].text) if head else None
    if match is None or format_of(head) != name:
        raise ValueError(f"the first line is not in the {name} format")
    digits = np.frombuffer(match[2].encode(), dtype=np.uint8) - 63
    start, end = (2, 8) if match[2][:2] == "~~" else (1, 4) if match[2][0] == "~" else (0, 1)
    if len(digits) < end:
        raise head[0].error("it ends within the number of vertices")
    n = sum(int(digit) << 6 * place for place, digit in enumerate(digits[start:end][::-1]))
    bits = np.unpackbits(digits[end:, None], axis=1)[:, 2:].ravel()
    return head[0], entries.square_size(head[0], n, n), bits


def parse_graph6(text: bytes) -> Parsed:
    line, n, bits = _first_graph(text, "graph6")
    pairs = n * (n - 1) // 2
    entries.check_count(line, -(-pairs // 6), len(bits) // 6, f"graph6 characters for {n} vertices")
    present, column_starts = np.flatnonzero(bits[:pairs]), np.arange(n) * np.arange(-1, n - 1) // 2
    columns = np.searchsorted(column_starts, present, side="right") - 1
    return Parsed(entries.graph_from(n, present - column_starts[columns], columns))


def parse_sparse6(text: bytes) -> Parsed:
    _, n, bits = _first_graph(text, "sparse6")
    width = max(n - 1, 1).bit_length()
    records = bits[: len(bits) - len(bits) % (width + 1)].reshape(-1, width + 1)
    steps = np.cumsum(records[:, 0], dtype=np.int64)
    named = records[:, 1:] @ (1 << np.arange(width, dtype=np.int64))[::-1]
    # A record steps the current vertex, then either jumps to a larger one or is an edge to it.
    lead = np.maximum.accumulate(np.concatenate([[0], named - steps]))
    current = steps + lead[:-1]
    is_edge = (named <= current) & (current < n)
    return Parsed(entries.graph_from(n, named[is_edge], current[is_edge]))
