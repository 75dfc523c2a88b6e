"""GAL and INLA: the number of vertices, and then each vertex, its number of neighbours, and those.

INLA has a line for each vertex, and GAL two. Otherwise they differ only in GAL's longer header.
"""

import re

from hallband._input.files.document import Document, Parsed
from hallband._input.files.formats import adjacency_lists
from hallband._input.files.tables.numerals import is_count

# GeoDa writes a 0, the count, and then the names of a map and of its key.
_HEADER = re.compile(r"\s*(?:0[ \t]+(?=\d))?(\d{1,18})(?:[ \t].*[^\s\d].*)?(?!\S)")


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


def parse(document: Document) -> Parsed:
    text = re.sub(r"(?m)^[ \t]*#.*", "", document.text.decode())
    if not (top := _HEADER.match(text)):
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
    return adjacency_lists.graph_of(lists, vertices <= set(map(str, range(len(lists) + 1))))
