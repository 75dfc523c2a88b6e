"""What a reader is given, a file with views of its lines and rows, and what it returns."""

import contextlib
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

from hallband._arguments import Columns
from hallband._input.assembly import Csr
from hallband._input.files.containers.archives import Unwrapped
from hallband._input.files.containers.text import to_utf8
from hallband._input.files.refusals import checked_size
from hallband._input.files.tables import cells, listing
from hallband._input.files.tables.claims import Claims, in_banner, in_counts
from hallband._input.files.tables.layout import layout_of
from hallband._input.files.tables.numerals import is_count

EDGE_EXTENSIONS = ("edgelist", "edges", "el", "gwt")
TRIPLET_EXTENSIONS = ("mtx", "mm", "coo", "ijv", "triplets", "triplet", "tri")
_COMMENTS = re.compile(
    rb"(?:\s+|[#%].*|//.*|/\*(?s:.*?)\*/|<!--(?s:.*?)-->|<\?.*?\?>"
    rb"|<!(?i:doctype)[^\[>]*(?:\[[^\]]*\]\s*)?>)*"
)


Need: TypeAlias = Literal["pattern", "edges", "weights", "values"]
"""What a call takes: all stored pairs, the graph, the magnitudes too, or each entry as it is."""


class Parsed(NamedTuple):
    matrix: Csr
    labels: list[Any] | None = None
    notes: Sequence[str] = ()
    zeros_are_edges: bool = False
    doubts: Mapping[Need, str] = {}
    """What the file leaves open, and so why the calls that need it are refused."""


def doubting_numbers(reason: str) -> dict[Need, str]:
    return {"weights": reason, "values": reason}


class Line(NamedTuple):
    number: int
    text: str
    end: int
    """The offset of the next line."""

    def error(self, message: str) -> ValueError:
        return ValueError(f"line {self.number}: {message}")

    def counts(self, words: list[str], *lengths: int) -> list[int]:
        if len(words) not in lengths or not all(map(is_count, words)):
            expected = " or ".join(map(str, lengths))
            raise self.error(f"expected {expected} whole numbers, found {self.text.strip()[:60]!r}")
        return [int(word) for word in words]

    def check_count(self, promised: int, found: int, what: str = "entries") -> None:
        if promised != found:
            raise self.error(f"it promises {promised} {what}, but {found} follow")


@dataclass
class Document:
    file: Unwrapped
    format: str | None
    """As the user gave it."""
    encoding: str | None
    columns: Columns | None
    delimiter: str | None

    @cached_property
    def text(self) -> bytes:
        return to_utf8(self.file.content, self.encoding)

    @cached_property
    def head(self) -> bytes:
        """The start of the text, after any comments. A signature would stand here."""
        return _COMMENTS.sub(b"", self.text[: 1 << 16], count=1)

    def lines(self, marks: str = "", most: int | None = None) -> Iterator[Line]:
        """The lines that are neither blank nor comments, lazily: most readers need only a few."""
        return itertools.islice((line for line in self.all_lines(marks) if line.text.strip()), most)

    def all_lines(self, comment_marks: str) -> Iterator[Line]:
        for number, match in enumerate(re.finditer(rb"[^\n]*\n|[^\n]+", self.text), 1):
            if not (text := match[0].decode().rstrip("\n")).lstrip().startswith((*comment_marks,)):
                yield Line(number, text, match.end())

    def square_size(self, rows: int, columns: int | None = None) -> int:
        if columns not in (None, rows):
            raise ValueError(f"the matrix must be square, but is {rows} by {columns}")
        return checked_size(rows, len(self.file.content))

    @cached_property
    def banner(self) -> Claims:
        return in_banner(self.text, self.file.extension)

    @cached_property
    def first_rows(self) -> cells.Sheet:
        return cells.sheet_of(self.banner.text, self.delimiter, sample=True)

    @cached_property
    def claims(self) -> Claims:
        """What the file says above its rows, in a banner or else in a line of counts."""
        if self.banner.format or self.format == "dense":
            return self.banner
        return in_counts(self.banner, self.first_rows, self.format)

    @cached_property
    def sample(self) -> cells.Sheet:
        """The first rows below any counts."""
        return self.first_rows.without(self.claims.rows_of_counts)

    @cached_property
    def rows(self) -> cells.Sheet:
        if self.sample.is_whole:
            return self.sample
        whole = cells.sheet_of(self.banner.text, self.sample.delimiter)
        return whole.without(self.claims.rows_of_counts)

    @property
    def is_vouched_for(self) -> bool:
        """Whether the user, the file or its extension says that each row begins with two ends."""
        is_named = self.file.extension in EDGE_EXTENSIONS + TRIPLET_EXTENSIONS
        return bool(is_named or self.format or self.claims.format)

    @cached_property
    def pairs(self) -> listing.Listing:
        return self.pairs_in(self.columns)

    def pairs_in(self, columns: Columns | None) -> listing.Listing:
        """The rows as edges or entries."""
        if not self.sample.is_whole:
            # What the first rows leave open, later ones may settle.
            with contextlib.suppress(ValueError):
                layout = layout_of(self.sample, columns, self.is_vouched_for)
                if quick := listing.read_plain(self.banner.text, self.sample, layout):
                    return quick
        return listing.read(self.rows, layout_of(self.rows, columns, self.is_vouched_for))

    def shape(self) -> tuple[int, int] | None:
        """As claimed. A lone count is of the vertices or of the rows; only all rows show which."""
        shape, labels = self.claims.shape, self.pairs.labels
        if not (shape and self.claims.rows_of_counts and self.claims.stored is None):
            return shape
        n, used = shape[0], labels[-1] + (labels[0] == 0) if self.pairs.has_indices else 0
        if n != len(labels) and (used <= n <= 2 * used) == (n == len(self.pairs.tails)):
            raise ValueError(f"the lone {n} could count vertices or edges; write both, as 'N M'")
        return shape if used <= n <= 2 * used or n == len(labels) else None
