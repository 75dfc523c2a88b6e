"""Reading matrices and graphs from files.

The `containers` unwrap the bytes, `detect` decides what they are, and one of the `formats` makes
the matrix. Those that people type or save from a spreadsheet find their rows through `tables`.
"""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hallband import _arguments
from hallband._input.escapes import escaped
from hallband._input.files import detect
from hallband._input.files.containers import archives, workbook
from hallband._input.files.document import Document, Parsed
from hallband._input.files.formats import FORMATS
from hallband._input.files.matrix_file import MatrixFile

FORMAT_NAMES = [*FORMATS, "xlsx"]


def read(
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    encoding: str | None = None,
    columns: Sequence[str | int] | None = None,
    member: str | None = None,
) -> MatrixFile:
    """Read a square matrix or a graph, which may be compressed or in a tar or zip archive.

    Parameters
    ----------
    path : str or path-like
        The file. The manual's page "File formats" says how its format is found.
    format : str, optional
        One of "matrix-market", "harwell-boeing" (Rutherford-Boeing too), "triplets", "dense",
        "mat", "petsc", "npz", "npy", "xlsx", "edgelist", "adjlist", "sif", "metis", "dimacs",
        "pace", "optsicom", "graph6", "sparse6", "gml", "graphml", "gexf", "pajek", "gal", "inla".
    encoding : str, optional
        The code page of the labels. UTF-8, UTF-16, UTF-32 and Windows-1252 are found without it.
    columns : sequence of str or int, optional
        The two ends and perhaps the weight in a list of edges, each by header or number from 0.
    member : str, optional
        Which file of an archive, sheet of a workbook, or variable of a .mat or .npz file to read.

    Returns
    -------
    MatrixFile
        The matrix, with the labels of its vertices.

    Raises
    ------
    ValueError
        If the file is damaged, not square, beyond a limit on size, or could mean two graphs.
    ImportError
        If it is a workbook, and the ``files`` extra is not installed.

    Examples
    --------
    >>> np.savetxt("roads.csv", ["from,to,length", "Oslo,Riga,2.5", "Riga,Bern,4"], "%s")
    >>> hb.read("roads.csv").labels
    ['Bern', 'Oslo', 'Riga']
    """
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
        _arguments.choice("format", format, FORMAT_NAMES)
    if not isinstance(member, str | None):
        raise TypeError(f"member must be a string, not {type(member).__name__}")
    chosen = _arguments.columns(columns)
    try:
        file = archives.unwrap(content, name, member)
        if is_workbook := format == "xlsx" or workbook.is_workbook(file.content):
            file, format = workbook.sheet_of(file), None if format == "xlsx" else format
            encoding = "utf-8"
        document = Document(file, format, encoding, chosen, "\t" if is_workbook else None)
        format = format or detect.format_of(document)
        matrix, labels, notes, zeros_are_edges, doubts = _parse_as(format, document)
    except (ValueError, OverflowError) as error:
        raise ValueError(escaped(f"{name}: {error}")) from error.__cause__
    except MemoryError:
        raise MemoryError(f"{name}: there is not enough memory to read it") from None
    notes = list(map(escaped, [*file.notes, *notes]))
    doubts = {need: escaped(f"{Path(name).name}: {why}") for need, why in doubts.items()}
    format = "xlsx" if is_workbook else format
    return MatrixFile(matrix, labels, format, notes, zeros_are_edges, doubts)


def _parse_as(format: str, document: Document) -> Parsed:
    if document.file.member is not None and format not in ("npz", "mat"):
        raise ValueError("only archives, workbooks, .mat and .npz files have members")
    if document.columns is not None and format not in ("edgelist", "triplets"):
        raise ValueError(f"only lists of edges or triplets have columns to choose, not {format}")
    try:
        return FORMATS[format].parse(document)
    except ValueError as error:
        detected = "" if document.format else f" (read as {format})"
        raise ValueError(f"{error}{detected}") from error.__cause__
