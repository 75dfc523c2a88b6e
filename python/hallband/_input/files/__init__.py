"""Reading matrices and graphs from files.

`archives` unwraps the bytes, `detect` decides on the format, and one reader makes the matrix.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from hallband import _arguments
from hallband._arguments import Columns
from hallband._input.escapes import escaped
from hallband._input.files import (
    adjacency_lists,
    archives,
    dense_table,
    detect,
    edge_list,
    gml,
    graph6,
    harwell_boeing,
    matlab,
    matrix_market,
    metis,
    neighbours,
    numbered_edges,
    numpy_files,
    pajek,
    petsc,
    signatures,
    source,
    triplets,
    workbook,
    xml_graphs,
)
from hallband._input.files.document import Document
from hallband._input.files.entries import Parsed
from hallband._input.files.matrix_file import MatrixFile

_TEXT_READERS: dict[str, Callable[[bytes], Parsed]] = {
    "matrix-market": matrix_market.parse,
    "harwell-boeing": harwell_boeing.parse,
    "metis": metis.parse,
    "dimacs": numbered_edges.parse_dimacs,
    "pace": numbered_edges.parse_pace,
    "optsicom": numbered_edges.parse_optsicom,
    "graph6": graph6.parse_graph6,
    "sparse6": graph6.parse_sparse6,
    "sif": adjacency_lists.parse_sif,
    "gml": gml.parse,
    "graphml": xml_graphs.parse_graphml,
    "gexf": xml_graphs.parse_gexf,
    "pajek": pajek.parse,
    "gal": neighbours.parse,
    "inla": neighbours.parse,
}
_ROW_READERS: dict[str, Callable[[Document], Parsed]] = {
    "edgelist": edge_list.parse,
    "triplets": triplets.parse,
    "adjlist": adjacency_lists.parse_adjlist,
    "dense": dense_table.parse,
}
# These also take the name of a member.
_BINARY_READERS: dict[str, Callable[[bytes, str | None], Parsed]] = {
    "npz": numpy_files.parse_npz,
    "npy": lambda content, _: numpy_files.parse_npy(content),
    "mat": matlab.parse,
    "petsc": lambda content, _: petsc.parse(content),
}
FORMATS = [*_TEXT_READERS, *_ROW_READERS, *_BINARY_READERS, "xlsx"]

__all__ = ["FORMATS", "MatrixFile", "parse", "read"]


def read(
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    encoding: str | None = None,
    columns: Sequence[str | int] | None = None,
    member: str | None = None,
) -> MatrixFile:
    """Read a square matrix or a graph, which may be compressed or in a tar or zip archive.

    Args:
        path: The file.
        format: By default detected. One of "matrix-market", "harwell-boeing" (Rutherford-Boeing
            too), "triplets", "dense", "mat", "petsc", "npz", "npy", "xlsx", "edgelist",
            "adjlist", "sif", "metis", "dimacs", "pace", "optsicom", "graph6", "sparse6", "gml",
            "graphml", "gexf", "pajek", "gal" and "inla".
        encoding: The code page of the labels. By default UTF-8, UTF-16 and UTF-32 are
            recognised, and anything else is read as Windows-1252.
        columns: In a list of edges or entries, the two ends and perhaps the weight, each by its
            header or by its number from 0.
        member: Which file of an archive, sheet of a workbook, or variable of a `.mat` or `.npz`
            file to read, where there are several.

    Raises:
        ValueError: The file is damaged, not square, beyond a limit on size, or could be read in
            more than one way.
        ImportError: A workbook needs hallband's "files" extra.
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a string or a path, not {type(path).__name__}")
    file = parse(Path(path).read_bytes(), os.fspath(path), format, encoding, columns, member)
    return replace(file, _path=str(Path(path).resolve()))


def parse(
    content: bytes,
    name: str,
    format: str | None = None,
    encoding: str | None = None,
    columns: Sequence[str | int] | None = None,
    member: str | None = None,
) -> MatrixFile:
    """`name` is for error messages, and its extension is evidence of the format."""
    if format is not None:
        _arguments.choice("format", format, FORMATS)
    if not isinstance(member, str | None):
        raise TypeError(f"member must be a string, not {type(member).__name__}")
    chosen = _arguments.columns(columns)
    try:
        file = archives.unwrap(content, name, member)
        found, parsed = _parse_unwrapped(file, format, encoding, chosen)
        return MatrixFile.of(parsed, found, file.notes)
    except (ValueError, OverflowError) as error:
        raise ValueError(escaped(f"{name}: {error}")) from error.__cause__
    except MemoryError:
        raise MemoryError(f"{name}: there is not enough memory to read it") from None


def _parse_unwrapped(
    file: archives.Unwrapped, format: str | None, encoding: str | None, columns: Columns | None
) -> tuple[str, Parsed]:
    binary = signatures.binary_format(file.content, file.extension)
    if "xlsx" in (binary, format):
        text, notes = workbook.to_text(file.content, file.member, file.stored_bytes)
        inner = None if format == "xlsx" else format
        _, parsed = _parse_text(Document(text, "", inner, columns, delimiter="\t"))
        labels = parsed.labels and list(map(workbook.with_line_breaks, parsed.labels))
        return "xlsx", parsed._replace(labels=labels, notes=[*notes, *parsed.notes])
    chosen = format or binary
    if file.member is not None and chosen not in ("npz", "mat"):
        raise ValueError("only archives, workbooks, .mat and .npz files have members")
    if chosen in _BINARY_READERS:
        _refuse_columns(chosen, columns)
        return chosen, _BINARY_READERS[chosen](file.content, file.member)
    if binary is not None:
        raise ValueError(f"it is in the format {binary!r}, not {format!r}")
    text, is_guessed = source.to_utf8(file.content, encoding)
    found, parsed = _parse_text(Document(text, file.extension, format, columns))
    if is_guessed and parsed.labels and not "".join(map(str, parsed.labels)).isascii():
        note = "it is not UTF-8, and was read as Windows-1252; give the encoding if that is wrong"
        return found, parsed._replace(notes=[note, *parsed.notes])
    return found, parsed


def _parse_text(document: Document) -> tuple[str, Parsed]:
    format = document.format or detect.text_format(document)
    try:
        if format not in ("edgelist", "triplets"):
            _refuse_columns(format, document.columns)
        if format in _TEXT_READERS:
            return format, _TEXT_READERS[format](document.text)
        if format not in _ROW_READERS:
            raise ValueError(f"it is not in the format {format!r}")
        parsed = _ROW_READERS[format](document)
        return format, parsed._replace(notes=[*document.export.notes, *parsed.notes])
    except ValueError as error:
        raise ValueError(f"{error}{'' if document.format else f' (read as {format})'}") from None


def _refuse_columns(format: str, columns: Columns | None) -> None:
    if columns is not None:
        raise ValueError(f"only lists of edges or triplets have columns to choose, not {format}")
