"""GAL and INLA: the number of vertices, and then each vertex, its number of neighbours, and those.

INLA has a line for each vertex, and GAL two. Otherwise they differ only in GAL's longer header.
"""

from __future__ import annotations

import re

from hallband._input.files import adjacency_lists, entries
from hallband._input.files.entries import Parsed

# GeoDa writes a 0, the count, and then the names of a map and of its key.
_HEADER = re.compile(r"\s*(?:0\s+(?=\d))?(\d{1,18})(\s.*[^\s\d].*|\s*)")


def likely_format(text: bytes) -> str | None:
    """The format that the header and the first vertex fit. `parse` checks the rest."""
    head = entries.first_lines(text, 3, "#")
    first, second, third = ([line.text.split() for line in head] + [[]] * 3)[:3]
    if not (len(second) > 1 and entries.is_count(second[1]) and _HEADER.fullmatch(head[0].text)):
        return None
    if len(second) == 2 and int(second[1]) in (0, len(third)) and len(first) != 2:
        return "gal" if len(first) == 1 or first[0] == "0" else None
    return "inla" if len(first) == 1 and len(second) == 2 + int(second[1]) else None


def parse(text: bytes) -> Parsed:
    top = next(entries.lines(text, "#"), None)
    if top is None or not (header := _HEADER.fullmatch(top.text)):
        raise ValueError("it does not begin with the number of vertices")
    words, at = re.sub(r"(?m)^[ \t]*#.*", "", text[top.end :].decode()).split(), 0
    lists = []
    while at < len(words):
        vertex, count = [*words[at : at + 2], ""][:2]
        if not entries.is_count(count) or at + 2 + int(count) > len(words):
            raise ValueError(f"vertex {vertex[:40]!r} needs a count, and then so many neighbours")
        lists.append([vertex, *words[at + 2 : at + 2 + int(count)]])
        at += 2 + int(count)
    entries.check_count(top, int(header[1]), len({each[0] for each in lists}), "vertices")
    parsed, labels = adjacency_lists.graph_of(lists), [each[0] for each in lists]
    if len(parsed.labels or []) != len(lists):
        raise ValueError("each vertex must be listed once, and each neighbour must be one of them")
    if set(labels) - set(map(str, range(len(lists) + 1))):
        # These are keys rather than row numbers, and the rows are in the order of the file.
        return adjacency_lists.graph_of(lists, is_sorted=False)
    return parsed
