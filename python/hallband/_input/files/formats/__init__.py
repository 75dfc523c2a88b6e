"""The table of formats: how each is read, and which marks in a file speak for it."""

import re
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from hallband._input.files.document import EDGE_EXTENSIONS, TRIPLET_EXTENSIONS, Document, Parsed
from hallband._input.files.formats import adjacency_lists as lists
from hallband._input.files.formats import (
    dense,
    edge_list,
    gml,
    graph6,
    harwell_boeing,
    matlab,
    matrix_market,
    metis,
    numbered_edges,
    numpy_files,
    pajek,
    petsc,
    triplets,
    xml_graphs,
)

Test: TypeAlias = Callable[[Document], object]


class Format(NamedTuple):
    parse: Callable[[Document], Parsed]
    extensions: tuple[str, ...] = ()
    magic: Test = lambda _: False
    """The signature of a binary format."""
    signature: Test = lambda _: False
    has_counts: Test = lambda _: False
    """Whether it begins with this format's counts. They agree if it can then be read."""


def _magic(pattern: bytes) -> Test:
    return lambda document: re.match(pattern, document.file.content)


def _begins(pattern: bytes) -> Test:
    return lambda document: re.match(pattern, document.head, re.IGNORECASE)


FORMATS = {
    "npy": Format(numpy_files.parse, magic=_magic(rb"\x93NUMPY")),
    "npz": Format(numpy_files.parse, magic=numpy_files.is_npz),
    "petsc": Format(petsc.parse, magic=_magic(rb"(\0\0\0\0)?\0\x12\x7b[\x4e\x50]")),
    "mat": Format(matlab.parse, magic=matlab.has_magic),
    "matrix-market": Format(matrix_market.parse, signature=matrix_market.banner_of),
    "harwell-boeing": Format(harwell_boeing.parse, signature=harwell_boeing.type_line_at),
    "pace": Format(numbered_edges.parse_pace, signature=numbered_edges.is_pace),
    "dimacs": Format(numbered_edges.parse_dimacs, signature=numbered_edges.problem_line),
    "optsicom": Format(numbered_edges.parse_optsicom, signature=_begins(rb"Nombre del problema")),
    "graphml": Format(xml_graphs.parse_graphml, signature=_begins(rb"<(\w+:)?graphml\b")),
    "gexf": Format(xml_graphs.parse_gexf, signature=_begins(rb"<(\w+:)?gexf\b")),
    "gml": Format(gml.parse, ("gml",), signature=_begins(gml.SIGNATURE)),
    "pajek": Format(pajek.parse, signature=_begins(pajek.SIGNATURE)),
    "graph6": Format(graph6.parse, ("g6",), signature=lambda file: graph6.is_marked(file, "")),
    "sparse6": Format(graph6.parse, ("s6",), signature=lambda file: graph6.is_marked(file, ":")),
    "metis": Format(metis.parse, ("graph", "mgraph", "metis"), has_counts=metis.has_header),
    "gal": Format(lists.parse_counted, ("gal",), has_counts=lists.begins_as_gal),
    "inla": Format(lists.parse_counted, has_counts=lists.begins_as_inla),
    "sif": Format(lists.parse_sif, ("sif",)),
    "adjlist": Format(lists.parse, ("adjlist",), signature=lists.has_colons),
    "dense": Format(dense.parse),
    "edgelist": Format(edge_list.parse, EDGE_EXTENSIONS),
    "triplets": Format(triplets.parse, TRIPLET_EXTENSIONS),
}
