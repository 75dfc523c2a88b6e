"""Which format a file has. The content decides; the extension only settles a tie."""

from __future__ import annotations

import re

from hallband._files import (
    dense_table,
    edge_header,
    entries,
    graph6,
    harwell_boeing,
    matrix_market,
    metis,
    numbered_edges,
    sheet,
)
from hallband._files.sheet import Row, Sheet

_EXTENSIONS = {
    **dict.fromkeys(["graph", "mgraph", "metis"], "metis"),
    **dict.fromkeys(["edgelist", "edges", "el"], "edgelist"),
}
# More rows than any table that is wide enough to be mistaken for an edge list.
_SAMPLE_LINES = 1000


def binary_format(content: bytes) -> str | None:
    return "npy" if content[:6] == b"\x93NUMPY" else "npz" if content[:4] == b"PK\3\4" else None


def text_format(text: bytes, name: str) -> str:
    head = entries.first_lines(text, 20)
    if not head:
        raise ValueError("the file is empty")
    if re.match(rb'\s*(\[\s*\[\s*[-\d"]|\[?\s*\{\s*"\w+"\s*:)', text):
        raise ValueError("JSON is not a known format; load it and pass the matrix or graph")
    if any(map(matrix_market.has_banner, head)):
        return "matrix-market"
    if harwell_boeing.type_line_at(head) is not None:
        return "harwell-boeing"
    if numbered_edges.problem_line(text):
        return "pace" if numbered_edges.is_pace(text) else "dimacs"
    format = graph6.format_of([line for line in head if not line.text.startswith("#")])
    if format and ("|" not in head[0].text or _parses_as_graph6(text, format)):
        return format
    extension = re.sub(r"\.(gz|bz2|xz)$", "", name.lower()).rpartition(".")[2]
    return _headless_format(text, _EXTENSIONS.get(extension))


def _parses_as_graph6(text: bytes, format: str) -> bool:
    """The letters of graph6 include "|", which also separates labels."""
    try:
        return format == "sparse6" or bool(graph6.parse_graph6(text))
    except ValueError:
        return False


def _headless_format(text: bytes, hint: str | None) -> str:
    """Tells apart the formats that are only rows of numbers or labels."""
    sample = sheet.read(text, _SAMPLE_LINES)
    choices = _sheet_formats(sample)
    is_ragged = len({len(row.cells) for row in sample.rows}) > 1
    is_numbered = sample.delimiter in " \t" and all(
        entries.is_count(cell) for row in sample.rows for cell in row.cells
    )
    if is_numbered and not sample.titles and 2 <= len(sample.rows[0].cells) <= 4:
        try:
            metis.parse(text)
        except ValueError:
            is_plain = numbered_edges.optsicom_size_line(text) or _is_nearly_even(sample.rows)
            if (hint == "metis" and (is_ragged or not choices)) or (is_ragged and not is_plain):
                return "metis"
        else:
            choices = ["metis"] if is_ragged else ["metis", *choices]
    if "metis" not in choices and numbered_edges.optsicom_size_line(text):
        return "optsicom"
    if hint in choices:
        return str(hint)
    if choices == ["edgelist"] and _starts_with_counts(sample.rows, text):
        raise sample.rows[0].line.error(
            "this could be an edge or the numbers of vertices and edges; give the format "
            "'edgelist' if it is an edge, or else put # before it"
        )
    if len(choices) == 1:
        return choices[0]
    if choices:
        raise ValueError(f"it could be read as {' or '.join(map(repr, choices))}; give the format")
    raise ValueError(
        f"it is in no known format: rows of {sample.width} columns are neither a square table nor "
        "plain edges; if they are edges after all, give the format 'edgelist'"
    )


def _is_nearly_even(rows: list[Row]) -> bool:
    return sum(len(row.cells) != len(rows[0].cells) for row in rows) == 1


def _sheet_formats(sample: Sheet) -> list[str]:
    if edge_header.named_ends(sample.rows):
        return ["edgelist"]
    table = dense_table.split_names(sample)
    cells = [cell for row in table.rows[:5] for cell in row.cells if cell]
    is_numeric = 4 * sum(map(sheet.is_number, cells)) >= 3 * len(cells) > 0
    is_cut_short = len(sample.rows) > _SAMPLE_LINES // 2 and table.width > len(table.rows)
    if is_numeric and (table.width == len(table.rows) or is_cut_short):
        ends = [cell for row in sample.rows for cell in row.cells[:2]]
        could_be_edges = sample.width in (2, 3) and all(map(entries.is_count, ends))
        return (
            ["dense", "edgelist"] if could_be_edges and not _repeats_an_edge(sample) else ["dense"]
        )
    if sample.width < len(sample.rows) and edge_header.paired_ends(sample.rows):
        return ["edgelist"]
    has_fraction = any(_is_fraction(cell) for row in sample.rows for cell in row.cells[:2])
    if sample.width > 1 and not (is_numeric and (sample.width > 3 or has_fraction)):
        return ["edgelist"]
    return []


def _is_fraction(cell: str) -> bool:
    return (
        bool(re.fullmatch(r"[-+]?\d*[.,]\d+(e[-+]?\d+)?", cell))
        and float(cell.replace(",", ".")) % 1 != 0
    )


def _repeats_an_edge(sample: Sheet) -> bool:
    return len({tuple(row.cells[:2]) for row in sample.rows}) < len(sample.rows)


def _starts_with_counts(rows: list[Row], text: bytes) -> bool:
    cells = [row.cells[:2] for row in rows]
    first = rows[0].cells
    if len(rows) < 2 or not all(map(entries.is_count, [*first, *(c for r in cells for c in r)])):
        return False
    is_largest = int(first[0]) >= max(int(cell) for row in cells[1:] for cell in row)
    if not is_largest or (len(first) == 3 and first[0] != first[1]):
        return False
    return int(first[-1]) == sum(line.end > rows[0].line.end for line in entries.lines(text, "#%"))
