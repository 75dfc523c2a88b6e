"""DIMACS, PACE and Optsicom: a line with the counts, then one edge a line, counted from 1."""

from __future__ import annotations

import re

from hallband._input.assembly import graph_from, pattern_from
from hallband._input.files import entries
from hallband._input.files.entries import Line, Parsed

_COMMENTS = "cC%#"
# DIMACS lines that describe a vertex or how the graph was generated.
_DESCRIPTOR_LINE = re.compile(rb"^[ \t]*[nvdx][ \t].*", re.MULTILINE)


def problem_line(text: bytes) -> Line | None:
    line = next(entries.lines(text, _COMMENTS), None)
    is_problem = line and re.match(r"\s*p\s+[a-z]\S*(\s+\d+){2,}\s*$", line.text, re.IGNORECASE)
    return line if is_problem else None


def is_pace(text: bytes) -> bool:
    """PACE leaves out the letter that begins each edge in DIMACS."""
    problem, *edge = entries.first_lines(text, 2, _COMMENTS)
    if edge:
        return edge[0].text.lstrip()[0].isdigit()
    return problem.text.lower().split()[1] not in ("edge", "edges", "col", "sp")


def _problem(text: bytes) -> tuple[Line, int, int]:
    line = problem_line(text)
    if line is None:
        raise ValueError("there is no line 'p NAME VERTICES EDGES' before the edges")
    _, name, *words = line.text.lower().split()
    # PACE's crossing minimisation counts the two sides of a bipartite graph apart.
    *sides, edges = entries.counts(line, words, 3 if name == "ocr" else 2)
    n = sum(sides)
    return line, entries.square_size(line, n, n, text), edges


def parse_pace(text: bytes) -> Parsed:
    line, n, edges = _problem(text)
    tails, heads = entries.read_table(text, ["index", "index"], n, line.end, _COMMENTS)
    entries.check_count(line, edges, len(tails), "edges")
    return Parsed(pattern_from(n, tails, heads))


def parse_dimacs(text: bytes) -> Parsed:
    text = _DESCRIPTOR_LINE.sub(b"", text)
    line, n, edges = _problem(text)
    first = [each.text.lower().split() for each in entries.first_lines(text, 2, _COMMENTS)[1:]]
    letter = "a" if first and first[0][0] == "a" else "e"
    fields = [letter, "index", "index"] + ["real"] * bool(first and len(first[0]) > 3)
    tails, heads, *weights = entries.read_table(text, fields, n, line.end, _COMMENTS)
    if weights:
        graph = graph_from(n, tails, heads, weights[0])
        matrix, notes = graph.matrix, entries.graph_notes(graph)
    else:
        matrix, notes = pattern_from(n, tails, heads), []
    # Published files count the lines, the undirected edges, or both directions of each.
    if letter == "e" and 0 < edges == 2 * len(tails) == matrix.nnz:
        notes.append(f"line {line.number} promises {edges} edges, taken to count each one twice")
    elif not (len(tails) == 2 * edges == matrix.nnz):
        entries.check_count(line, edges, len(tails), "edges")
    return Parsed(matrix, notes=notes)


def optsicom_size_line(text: bytes) -> Line | None:
    """Three numbers, after an optional title, and then a pair."""
    head = entries.first_lines(text, 3, "%#")
    if head and not all(map(entries.is_count, head[0].text.split())):
        head = head[1:]
    rows = [line.text.split() for line in head[:2]]
    is_numeric = all(entries.is_count(word) for row in rows for word in row)
    is_edgeless = len(rows) == 1 and head[0].number > 1 and rows[0][2:] == ["0"]
    return head[0] if is_numeric and (is_edgeless or list(map(len, rows)) == [3, 2]) else None


def parse_optsicom(text: bytes) -> Parsed:
    line = optsicom_size_line(text)
    if line is None:
        raise ValueError("there is no line of three counts before the edges")
    # The middle number is not the number of columns in all published files.
    n, _, edges = entries.counts(line, line.text.split(), 3)
    entries.square_size(line, n, n, text)
    tails, heads = entries.read_table(text, ["index", "index"], n, line.end, "%#")
    entries.check_count(line, edges, len(tails), "edges")
    return Parsed(pattern_from(n, tails, heads))
