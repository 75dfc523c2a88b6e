"""McKay's graph6 and sparse6 formats: one graph on each line."""

import re

from hallband import _core
from hallband._input.assembly import Csr, pattern_from
from hallband._input.files.document import Document, Parsed

SEVERAL_GRAPHS = "it holds several graphs, and the first was read"
_LINE = re.compile(r"\s*(?:>>(?:graph|sparse)6<<)?(:?)([?-~]+)\s*$")


def is_marked(document: Document, mark: str) -> bool:
    """Whether each line has only its letters, after the `mark` that tells the two formats apart."""
    head = [line.text.strip() for line in document.lines("#", 20)]
    matches = [_LINE.match(line) for line in head]
    if not (matches and all(matches) and matches[0] and matches[0][1] == mark):
        return False
    if len(head) == 1 or not all(re.fullmatch(r"\w+(\|\w+)*", line) for line in head):
        return True
    # Plain words have those letters too, so the first must be as long as its count says.
    n = ord(head[0][0]) - 63
    return len(head[0]) == 1 + (n * (n - 1) // 2 + 5) // 6


def parse(document: Document) -> Parsed:
    head = [*document.lines("#", 2)]
    if not head:
        raise ValueError("the file is empty")
    try:
        matrix = to_matrix(head[0].text.encode())
    except ValueError as error:
        advice = "; if it is one edge, give the format 'edgelist'" * (head[0].text.count("|") == 1)
        raise head[0].error(f"{error}{advice}") from None
    return Parsed(matrix, notes=[SEVERAL_GRAPHS] * (len(head) > 1))


def looks_like_line(text: str) -> bool:
    return _LINE.match(text) is not None


def to_matrix(line: bytes) -> Csr:
    n, ends = _core.read_graph6(line)
    return pattern_from(n, ends[::2], ends[1::2])
