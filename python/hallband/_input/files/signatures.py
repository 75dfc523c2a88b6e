"""Formats that announce themselves in their first bytes: those that are read, and those not."""

from __future__ import annotations

import io
import re
import zipfile

from hallband._input.files import entries, harwell_boeing, matrix_market, numbered_edges

_EXPORT = "export it as Matrix Market, CSV or GraphML"
_LOAD = "load it yourself and pass the matrix or graph"
_MESH = "load it with meshio and pass its cells to from_elements"
_UNPACK = "unpack it first"

_BINARY = {
    rb"\x93NUMPY": "npy",
    rb"(?s)MATLAB.{118}(\0\x01IM|\x01\0MI)": "mat",
    rb"(\0\0\0\0)?\0\x12\x7b[\x4e\x50]": "petsc",
}
_UNREAD_BINARY = {
    rb"MATLAB 7\.3": ("a MATLAB 7.3 file", "save it with -v7, or download it as Matrix Market"),
    rb"\x89HDF\r\n": ("HDF5", _LOAD),
    rb"Octave-1-[LB]": ("Octave's binary format", "save it with -v7 or -text"),
    rb"\xd0\xcf\x11\xe0": ("an .xls or encrypted Office file", "save it as .xlsx or CSV"),
    rb"PAR1[\0-\x1f]": ("Parquet", _LOAD),
    rb"ARROW1\0|FEA1\0": ("Arrow or Feather", _LOAD),
    rb"SQLite format 3\0": ("an SQLite database", _EXPORT),
    rb"\x80[\x02-\x05]": ("a pickle", _LOAD),
    rb"(RD[XAB]\d\n)?X\n\0\0\0": ("R's binary format", "write it with Matrix::writeMM"),
    rb"\xe2\x9b\xbe gt": ("graph-tool's binary format", _EXPORT),
    rb"\x28\xb5\x2f\xfd": ("compressed with Zstandard", _UNPACK),
    rb"\x04\x22\x4d\x18": ("compressed with LZ4", _UNPACK),
    rb"\x1f\x9d": ("compressed with Unix compress", _UNPACK),
    rb"7z\xbc\xaf": ("a 7z archive", _UNPACK),
    rb"Rar!\x1a": ("a RAR archive", _UNPACK),
    rb"%PDF-\d": ("a PDF document", _EXPORT),
}
_UNREAD_ZIPPED = {
    "content.xml": ("an OpenDocument file", "save the sheet as .xlsx or CSV"),
    "xl/workbook.bin": ("an .xlsb workbook", "save it as .xlsx or CSV"),
    "[Content_Types].xml": ("an Office document, but no workbook", _EXPORT),
}

# Comments may come before all of these.
_PREAMBLE = re.compile(
    r"(?:\s+|[#%].*|//.*|/\*(?s:.*?)\*/|<!--(?s:.*?)-->|<\?.*?\?>|<!(?i:doctype)[^\[>]*(?:\[[^\]]*\]\s*)?>)*"
)
_TEXT = {
    r"<(\w+:)?graphml\b": "graphml",
    r"<(\w+:)?gexf\b": "gexf",
    r'((creator|version)\s+("[^"]*"|\S+)\s+)*graph\s*\[': "gml",
    r"(.*\n){0,20}?[ \t]*\*vertices\s+\d": "pajek",
    r"\*network.*\s+(%.*\s+)*\*vertices\s+\d": "pajek",
}
_UNREAD_TEXT = {
    r'(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{(?!\}|\')': ("Graphviz DOT", _EXPORT),
    r"""\[\s*\[\s*[-\d"']|\[?\s*\{\s*["']?[^\s"':]+["']?\s*:""": ("JSON", _LOAD),
    r"(>>digraph6<<)?&[?-~]+[ \t]*$": ("digraph6", "convert it with nauty's underlyingg"),
    r"Mat(rix)? Object:|row 0:( +\(\d+,|\s*$)": ("PETSc's text view", "use its binary viewer"),
    r"zzz = zeros\(|\w+ = (zeros|sparse|spalloc)\(": (
        "a MATLAB script",
        "run it and save the matrix",
    ),
    r"\$(MeshFormat|NOD)\s": ("a Gmsh mesh", _MESH),
    r"(C?OFF\s+\d+ \d+ \d|ply\s+format\s)": ("a polygon mesh", _MESH),
    r"(\*\*.*\s+)*\*(heading|node|part|keyword)\b": ("a finite-element input deck", _MESH),
    r"dl[\s,]+n\w?\s*=": ("UCINET's DL format", _EXPORT),
    r"LEDA\.GRAPH\s": ("LEDA's graph format", _EXPORT),
    r"nodedef>": ("GDF", _EXPORT),
    r"\(tlp\s": ("Tulip's format", _EXPORT),
    r"NAME\s*:.*\s+((COMMENT|TYPE)\s*:.*\s+)+DIMENSION": ("TSPLIB", _EXPORT),
    r"hallband-certificate \d": ("a certificate", "give the matrix first, then its certificate"),
    r"version https://git-lfs": ("a Git LFS pointer", "fetch the file that it stands for"),
    r"<(html|head|body)[\s>]": ("a web page", "the download may have failed"),
    r"<[a-z][\w:.-]*(\s+[\w:.-]+\s*=|>\s*<)": ("XML, but neither GraphML nor GEXF", _EXPORT),
}
_UNREAD_EXTENSIONS = {
    **dict.fromkeys(["dot", "gv"], ("Graphviz DOT", _EXPORT)),
    **dict.fromkeys(["json", "jsonl", "cyjs"], ("JSON", _LOAD)),
    **dict.fromkeys(["yaml", "yml"], ("YAML", _LOAD)),
    **dict.fromkeys(["msh", "vtk", "vtu", "obj", "stl", "ele", "inp", "mesh"], ("a mesh", _MESH)),
    **dict.fromkeys(["tgf", "lgl", "mps"], ("", _EXPORT)),
}
_HEAD_BYTES = 1 << 16


def _unread(what: str, remedy: str) -> ValueError:
    return entries.Refusal(f"it is {what}, which is not read; {remedy}")


def zipped_format(names: list[str]) -> str | None:
    """None for a zip file that is only an archive."""
    if "[Content_Types].xml" in names and any(re.match(r"xl/workbook.*xml", n) for n in names):
        return "xlsx"
    for name, description in _UNREAD_ZIPPED.items():
        if name in names:
            raise _unread(*description)
    return "npz" if names and all(name.endswith(".npy") for name in names) else None


def binary_format(content: bytes, extension: str) -> str | None:
    head = content[:256]
    for pattern, description in _UNREAD_BINARY.items():
        if re.match(pattern, head):
            raise _unread(*description)
    if head.startswith(b"PK\3\4"):
        return zipped_format(zipfile.ZipFile(io.BytesIO(content)).namelist())
    # MATLAB's version 4 has no signature, but begins with a number below 5,000 and then the rows.
    could_be_mat = extension == "mat" and b"\0\0" in head[:4] and b"\xfe" not in head[:4]
    signed = (format for pattern, format in _BINARY.items() if re.match(pattern, head))
    return next(signed, "mat" if could_be_mat else None)


def text_format(text: bytes, extension: str) -> str | None:
    lines = entries.first_lines(text, 20)
    if not lines:
        raise ValueError("the file is empty")
    if any(map(matrix_market.has_banner, lines)):
        return "matrix-market"
    if harwell_boeing.type_line_at(lines) is not None:
        return "harwell-boeing"
    if numbered_edges.problem_line(text):
        return "pace" if numbered_edges.is_pace(text) else "dimacs"
    head = _PREAMBLE.sub("", text[:_HEAD_BYTES].decode(errors="ignore"), count=1)
    for pattern, format in _TEXT.items():
        if re.match(pattern, head, re.IGNORECASE):
            return format
    for pattern, description in _UNREAD_TEXT.items():
        if re.match(pattern, head, re.IGNORECASE | re.MULTILINE):
            raise _unread(*description)
    if extension in _UNREAD_EXTENSIONS:
        what, remedy = _UNREAD_EXTENSIONS[extension]
        raise _unread(
            f"by its extension {what or extension.upper()}", f"{remedy}, or give the format"
        )
    return None
