"""DIMACS, PACE and Optsicom: a line with the counts, then one edge a line, counted from 1."""

import re

from hallband._core import read_table
from hallband._input.assembly import graph_from, pattern_from
from hallband._input.files.document import Document, Line, Parsed
from hallband._input.files.tables.numerals import is_count

_COMMENTS = "cC%#"


def problem_line(document: Document) -> Line | None:
    pattern = re.compile(r"\s*p\s+[a-z]\S*(\s+\d+){2,}\s*", re.IGNORECASE)
    first = next(document.lines(_COMMENTS), None)
    return first if first and pattern.fullmatch(first.text) else None


def is_pace(document: Document) -> bool:
    """PACE leaves out the letter that begins each edge in DIMACS."""
    if not (problem := problem_line(document)):
        return False
    if edge := [*document.lines(_COMMENTS, 2)][1:]:
        return edge[0].text.lstrip()[0].isdigit()
    return problem.text.lower().split()[1] not in ("edge", "edges", "col", "sp")


def _problem(document: Document) -> tuple[Line, int, int]:
    if not (line := problem_line(document)):
        raise ValueError("there is no line 'p NAME VERTICES EDGES' before the edges")
    _, name, *words = line.text.lower().split()
    # PACE's crossing minimisation counts the two sides of a bipartite graph apart.
    *sides, edges = line.counts(words, 3 if name == "ocr" else 2)
    return line, document.square_size(sum(sides)), edges


def _pairs_below(document: Document, line: Line, n: int, edges: int) -> Parsed:
    tails, heads = read_table(document.text, ["index", "index"], n, line.end, _COMMENTS)
    line.check_count(edges, len(tails), "edges")
    return Parsed(pattern_from(n, tails, heads))


def parse_pace(document: Document) -> Parsed:
    return _pairs_below(document, *_problem(document))


def parse_dimacs(document: Document) -> Parsed:
    line, n, edges = _problem(document)
    # These lines describe a vertex, or how the graph was generated.
    text = re.sub(rb"(?m)^[ \t]*[nvdx][ \t].*", b"", document.text)
    first = [each.text.lower().split() for each in document.lines(_COMMENTS + "nvdx", 2)][1:]
    letter = "a" if first and first[0][0] == "a" else "e"
    fields = [letter, "index", "index"] + ["real"] * bool(first and len(first[0]) > 3)
    tails, heads, *weights = read_table(text, fields, n, line.end, _COMMENTS)
    matrix = graph_from(n, tails, heads, weights[0]) if weights else pattern_from(n, tails, heads)
    # Published files count the lines, the undirected edges, or both directions of each.
    counts_twice = letter == "e" and edges == 2 * len(tails) == matrix.nnz
    if not (counts_twice or len(tails) == 2 * edges == matrix.nnz):
        line.check_count(edges, len(tails), "edges")
    return Parsed(matrix, zeros_are_edges=True)


def parse_optsicom(document: Document) -> Parsed:
    # A title may stand above the counts.
    for line in document.lines("%#", 2):
        if all(map(is_count, words := line.text.split())):
            # The middle number is not the number of columns in all published files.
            n, _, edges = line.counts(words, 3)
            return _pairs_below(document, line, document.square_size(n), edges)
    raise ValueError("there is no line of three counts before the edges")
