"""The table of formats: how each is read, and what in a file speaks for it."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

from hallband._input.files.document import EDGE_EXTENSIONS, TRIPLET_EXTENSIONS, Document, Parsed
from hallband._input.files.formats import (
    adjacency_lists,
    dense,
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
    triplets,
    xml_graphs,
)

Test: TypeAlias = Callable[[Document], object]


def _never(_: Document) -> bool:
    return False


class Format(NamedTuple):
    parse: Callable[[Document], Parsed]
    extensions: tuple[str, ...] = ()
    magic: Test = _never
    """The signature of a binary format."""
    signature: Test = _never
    has_counts: Test = _never
    """Whether it begins with this format's counts. They agree if it can then be read."""
    header: Test = _never
    structure: Test = _never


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
    "graph6": Format(graph6.parse, ("g6",), signature=partial(graph6.has_signature, mark="")),
    "sparse6": Format(graph6.parse, ("s6",), signature=partial(graph6.has_signature, mark=":")),
    "metis": Format(metis.parse, ("graph", "mgraph", "metis"), has_counts=metis.has_header),
    "gal": Format(neighbours.parse, ("gal",), has_counts=neighbours.begins_as_gal),
    "inla": Format(neighbours.parse, has_counts=neighbours.begins_as_inla),
    "sif": Format(adjacency_lists.parse_sif, ("sif",)),
    "adjlist": Format(
        adjacency_lists.parse_adjlist,
        ("adjlist",),
        signature=adjacency_lists.has_colons,
        structure=adjacency_lists.has_structure,
    ),
    "dense": Format(dense.parse, header=dense.has_header, structure=dense.has_structure),
    "edgelist": Format(
        edge_list.parse,
        EDGE_EXTENSIONS,
        header=edge_list.has_header,
        structure=edge_list.has_structure,
    ),
    "triplets": Format(triplets.parse, TRIPLET_EXTENSIONS),
}
