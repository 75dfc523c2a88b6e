"""Which format a file has.

The first of these that speaks for any format decides: a signature, counts that agree, a header, the
structure of the rows. If it speaks for several, the extension chooses, or the file is refused with
their names. The numbers that are weights or entries have no say.
"""

import contextlib
import re

from hallband._input.alignment import not_square
from hallband._input.files.document import Document
from hallband._input.files.formats import FORMATS, adjacency_lists, dense, edge_list, triplets
from hallband._input.files.tables.cells import Sheet
from hallband._input.files.tables.layout import ASK

_EXPORT = "export it as Matrix Market, CSV or GraphML"
_UNREAD_BINARY = {
    rb"MATLAB 7\.3": ("a MATLAB 7.3 file", "save it with -v7"),
    rb"\x89HDF\r\n": ("HDF5", _EXPORT),
    rb"\xd0\xcf\x11\xe0|PK\x03\x04": ("an .xls, .ods or other office file", "save it as .xlsx"),
}
_UNREAD_TEXT = {
    rb'(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{(?![}\'])': ("Graphviz DOT", _EXPORT),
    rb"""\[\s*\[|\[?\s*\{\s*["']?[^\s"':]+["']?\s*:""": ("JSON", _EXPORT),
    rb"(>>digraph6<<)?&[?-~]+\s*(&|$)": ("digraph6", "convert it with nauty's underlyingg"),
    rb"(\w+ =\s+)?1\.0+e[-+]\d+ \*\n": ("MATLAB's scaled display", "save it with writematrix"),
    rb"(\S.*\}\n)*?([^\s,;(\"{]+ ){3,}\{['}]": ("networkx's list with blanks in labels", _EXPORT),
    rb"hallband-certificate \d": ("a certificate", "give the matrix first, then its certificate"),
    rb"Mat(rix)? Object:|row 0:": ("PETSc's text view", "use its binary viewer"),
    rb"<(?!\S*(graphml|gexf))[a-z][\w:.-]*(\s+\S+\s*=|>\s*<)": ("HTML or other XML", _EXPORT),
}
# Many of these hold rows of numbers, which would pass for edges below a title.
_UNREAD_EXTENSIONS = {
    "dot|gv|dl|gdf|gw|tlp|tgf|lgl|d6|tsp|hcp|mps|m|pch|jsonl?|cyjs|ya?ml": _EXPORT,
    "msh|mesh|vtk|vtu|obj|off|ply|stl|ele|inp": "pass the cells of a mesh to from_elements",
}


def format_of(document: Document) -> str:
    if signed := _by_signature(document):
        return signed
    extension = document.file.extension
    named = [name for name, format in FORMATS.items() if extension in format.extensions]
    found = ["edgelist"] if document.columns else _by_counts(document) or _by_rows(document, named)
    # Edges and triplets have the same rows, so until now they stood together.
    favoured = ["edgelist"] if named == ["triplets"] else named
    found = [name for name in found if name in favoured] or found
    if found == ["edgelist"] != named:
        found = triplets.readings(document)
    if len(found) > 1:
        raise ValueError(f"it could be read as {' or '.join(map(repr, found))}; give the format")
    return found[0]


def _by_signature(document: Document) -> str | None:
    if binary := next((name for name, each in FORMATS.items() if each.magic(document)), None):
        return binary
    _refuse_unread(_UNREAD_BINARY, document.file.content)
    _refuse_unread(_UNREAD_TEXT, document.head)
    if signed := next((name for name, each in FORMATS.items() if each.signature(document)), None):
        return signed
    for extensions, remedy in _UNREAD_EXTENSIONS.items():
        if re.fullmatch(extensions, extension := document.file.extension):
            raise ValueError(f".{extension} files are not read; {remedy}, or give the format")
    return document.banner.format


def _refuse_unread(signatures: dict[bytes, tuple[str, str]], start: bytes) -> None:
    for signature, (what, remedy) in signatures.items():
        if re.match(signature, start, re.IGNORECASE):
            raise ValueError(f"it is {what}, which is not read; {remedy}")


def _by_counts(document: Document) -> list[str]:
    found = []
    for name, format in FORMATS.items():
        with contextlib.suppress(ValueError):
            if format.has_counts(document) and format.parse(document):
                found.append(name)
    return found + list(document.claims.readings)


def _by_rows(document: Document, named: list[str]) -> list[str]:
    """If no format fits, the reader that the file comes nearest to will name the flaw."""
    if named in (["sif"], ["adjlist"], ["gal"]):
        # These have no header, and any rows of labels have their structure.
        return named
    if not named and adjacency_lists.are_mutual(document):
        return ["adjlist"]
    tables = {"dense": dense, "edgelist": edge_list}
    if headed := [name for name, format in tables.items() if format.has_header(document)]:
        return headed
    rivals = {"adjlist": adjacency_lists} | tables
    found = [name for name, format in rivals.items() if format.has_structure(document)]
    if found == ["adjlist"] and adjacency_lists.is_closed(document):
        return found
    damaged = [name for name in ("gal", "inla") if FORMATS[name].has_counts(document)]
    if claimed := [document.claims.format] if document.claims.format else damaged[:1]:
        return named if named == ["metis"] else claimed
    # Neighbours without lines of their own could be pieces of labels, so they only earn advice.
    if nearest := named if found in ([], ["adjlist"]) else found:
        return nearest
    raise _flaw(document.sample, could_be_lists=bool(found))


def _flaw(sample: Sheet, could_be_lists: bool) -> ValueError:
    (first, *rest), table = sample.rows, dense.table_of(sample)
    # The format would take a header or a title for a list, so the first line must be like one.
    could_be_lists &= not sample.titles and any({*row.cells} & {*first.cells} for row in rest)
    advice = "; if each line is a vertex and its neighbours, give the format 'adjlist'"
    advice = advice if could_be_lists else ""
    if sample.width == 1:
        return ValueError("it has only one column, so it is neither a table nor a list of edges")
    if odd := next((row for row in sample.rows if row.written != first.written), None):
        return odd.error(
            f"expected {first.written} cells, as on line {first.number}, but found {odd.written}; "
            f"quote labels that hold blanks, and fill in what is missing{advice}"
        )
    shape = not_square(len(table.rows) if sample.is_whole else "more", table.width)
    return ValueError(f"{shape}; if each row is an edge, {ASK}{advice}")
