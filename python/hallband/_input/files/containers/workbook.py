"""One sheet of an `.xlsx` workbook as tab-separated text, through openpyxl. No formula is run."""

import csv
import io
import re
import warnings
from typing import Any

from hallband._input.files.containers import archives
from hallband._input.files.refusals import check_expansion, reporting_damage

# What openpyxl needs for an empty cell, which takes no room in the file.
_BYTES_PER_CELL = 16
_UNCOMPUTED = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def is_workbook(content: bytes) -> bool:
    return any(re.match(r"xl/workbook.*xml", name) for name in archives.zipped_names(content))


def sheet_of(file: archives.Unwrapped) -> archives.Unwrapped:
    try:
        import openpyxl
    except ImportError as error:
        raise ImportError("xlsx files need openpyxl: install hallband's 'files' extra") from error
    with archives.open_zip(file.content) as archive, warnings.catch_warnings():
        archives.checked_expansion(archive.infolist(), file.stored_bytes)
        warnings.simplefilter("ignore")
        with reporting_damage("the workbook is damaged"):
            book = openpyxl.load_workbook(io.BytesIO(file.content), read_only=True, data_only=True)
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            titles = [archives.choose([*sheets], file.member, "sheets")] if file.member else sheets
            tables = {title: _rows(sheets[title], file.stored_bytes) for title in titles}
        # A sheet with one column holds remarks.
        wide = [name for name in tables if any(sum(map(bool, row)) > 1 for row in tables[name])]
        title = archives.choose(wide or list(tables)[:1], file.member, "sheets")
        formula = _UNCOMPUTED.search(archive.read(sheets[title]._worksheet_path))
    if formula:
        cell = formula[1].decode()
        raise ValueError(f"the formula in {cell} has no stored value; save it from a spreadsheet")
    rows, text = tables[title], io.StringIO()
    check_expansion((width := max(map(len, rows), default=0)) * len(rows), file.stored_bytes)
    csv.writer(text, "excel-tab").writerows(row + [""] * (width - len(row)) for row in rows)
    notes = file.notes + [f"read the sheet {title!r}"] * (len(sheets) > 1)
    return file._replace(content=text.getvalue().encode(), extension="", member=None, notes=notes)


def _rows(sheet: Any, stored: int) -> list[list[str]]:
    # Many programs state a wrong extent.
    sheet.reset_dimensions()
    rows, cells = [], 0
    for values in sheet.iter_rows(values_only=True):
        # Even an empty row takes room and time.
        cells += max(len(values), 16)
        check_expansion(_BYTES_PER_CELL * cells, stored)
        rows.append(["" if value is None else str(value) for value in values])
    return rows
