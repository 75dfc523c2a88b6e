"""One sheet of an `.xlsx` workbook as tab-separated text, through openpyxl. No formula is run."""

from __future__ import annotations

import csv
import io
import re
import warnings
from typing import Any

from hallband._input.files import archives, entries, source

_MOST_ROWS = 1 << 20
# What openpyxl needs for an empty cell, which takes no room in the file.
_BYTES_PER_CELL = 16
# A line break in a cell travels as a blank that XML cannot hold, so that each row stays one line.
_HIDE_BREAKS, _SHOW_BREAKS = str.maketrans("\n\r", "\v\f"), str.maketrans("\v\f", "\n\r")
_UNCOMPUTED = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def to_text(content: bytes, member: str | None, stored: int) -> tuple[bytes, list[str]]:
    """The text, in which a line's number is its row's, and a note on the choice of sheet."""
    with archives.open_zip(content) as archive:
        archives.checked_expansion(archive.infolist(), stored)
        parts = {
            each.filename: archive.open(each).read(each.file_size) for each in archive.infolist()
        }
    for part in parts.values():
        source.refuse_entities(part)
    try:
        import openpyxl
    except ImportError as error:
        raise ImportError("xlsx files need openpyxl: install hallband's 'files' extra") from error
    with entries.reporting_damage("the workbook is damaged"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        if member is not None:
            sheets = {member: sheets[archives.choose(list(sheets), member, "sheets")]}
        tables = {title: _rows(sheet, stored) for title, sheet in sheets.items()}
    # A sheet with one column holds remarks.
    wide = [title for title, rows in tables.items() if any(sum(map(bool, row)) > 1 for row in rows)]
    title = archives.choose(wide or list(tables)[:1], member, "sheets")
    if formula := _UNCOMPUTED.search(parts.get(getattr(sheets[title], "_worksheet_path", ""), b"")):
        raise ValueError(
            f"the formula in {formula[1].decode()} has no stored value; save the workbook from a "
            "spreadsheet program"
        )
    width, text = max(map(len, tables[title]), default=0), io.StringIO()
    source.check_expansion(width * len(tables[title]), stored)
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows(row + [""] * (width - len(row)) for row in tables[title])
    notes = [f"read the sheet {title!r}"] * (len(book.worksheets) > 1)
    return source.to_utf8(text.getvalue().encode(), "utf-8")[0], notes


def with_line_breaks(label: Any) -> Any:
    """Turns a label from the text of `to_text` into that of its cell."""
    return label.translate(_SHOW_BREAKS) if isinstance(label, str) else label


def _rows(sheet: Any, stored: int) -> list[list[str]]:
    # Many programs state a wrong extent.
    sheet.reset_dimensions()
    rows, cells = [], 0
    for values in sheet.iter_rows(values_only=True):
        cells += len(values)
        source.check_expansion(_BYTES_PER_CELL * cells, stored)
        rows.append(
            ["" if value is None else str(value).translate(_HIDE_BREAKS) for value in values]
        )
        if len(rows) > _MOST_ROWS:
            raise entries.Refusal(f"a sheet has more rows than the limit, {_MOST_ROWS}")
    return rows
