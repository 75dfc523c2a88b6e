"""A text file with the user's choices about it, and the views that detection and readers share."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from functools import cached_property

from hallband._arguments import Columns
from hallband._input.files import counts, entries, listing, sheet, tools
from hallband._input.files.edge_columns import layout_of
from hallband._input.files.listing import Listing
from hallband._input.files.sheet import Sheet


@dataclass
class Document:
    text: bytes
    extension: str
    format: str | None
    """As the user gave it."""
    columns: Columns | None
    delimiter: str | None = None

    @cached_property
    def banner(self) -> tools.Export:
        """What the tool that wrote the file says above its rows."""
        return tools.export_of(self.text)

    @cached_property
    def export(self) -> tools.Export:
        """The same, or else what a line of counts says."""
        if self.banner.tool or self.format not in (None, "edgelist", "triplets"):
            return self.banner
        found = counts.export_of(self.banner.text, self._first_rows, self.extension, self.format)
        return found or self.banner

    @cached_property
    def _first_rows(self) -> Sheet:
        return sheet.read(self.banner.text, self.delimiter, sample=True)

    @cached_property
    def sample(self) -> Sheet:
        if self.export is self.banner:
            return self._first_rows
        return sheet.read(self.export.text, self.delimiter, sample=True)

    @cached_property
    def sheet(self) -> Sheet:
        whole = self.sample.is_whole
        return self.sample if whole else sheet.read(self.export.text, self.sample.delimiter)

    @property
    def is_vouched_for(self) -> bool:
        """Whether the user, a banner or the extension says that each row begins with two ends."""
        is_named = self.format is not None or self.extension in entries.EDGE_LIST_EXTENSIONS
        return is_named or self.export.tool is not None

    @cached_property
    def listing(self) -> Listing:
        """The rows as edges or entries."""
        return self._read(self.columns)

    def listing_with_weight(self, column: int) -> Listing:
        return self._read((*self.listing.layout.ends, column))

    def _read(self, columns: Columns | None) -> Listing:
        if not self.sample.is_whole:
            # What the first rows leave open, later ones may settle.
            with contextlib.suppress(ValueError):
                layout = layout_of(self.sample, columns, self.is_vouched_for)
                if quick := listing.read_plain(self.export.text, self.sample, layout):
                    return quick
        return listing.read(self.sheet, layout_of(self.sheet, columns, self.is_vouched_for))
