"""How vertices are named in the file of --perm, and so in --first and --last."""

import csv
import io
import json
import re
from collections.abc import Callable
from typing import Any

import hallband as hb
from hallband._input.escapes import CONTROLS

_ROWS = re.compile(r"(\d{1,18})(?:-(\d{1,18}))?", re.ASCII)
_LOOKS_ESCAPED = re.compile(r'".*\\.*"')


def ordering_text(labels: list[Any], suffix: str) -> str:
    """Returns one line for each vertex, in the form that a file with this extension needs."""
    if suffix == ".csv":
        text = io.StringIO()
        writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
        writer.writerows([_cell(label)] for label in labels)
        return text.getvalue()
    names = map(_tsv_cell if suffix == ".tsv" else _name, labels)
    return "".join(f"{name}\n" for name in names)


def _name(label: Any) -> Any:
    """The label itself, or a JSON string if it has a control character or could pass for one."""
    is_odd = isinstance(label, str) and (CONTROLS.search(label) or _LOOKS_ESCAPED.fullmatch(label))
    return json.dumps(label) if is_odd else label


def _cell(label: Any) -> Any:
    """A spreadsheet would run a name that starts like a formula; the apostrophe keeps it text."""
    name = _name(label)
    return f"'{name}" if isinstance(name, str) and name.startswith(("=", "+", "-", "@")) else name


def _tsv_cell(label: Any) -> str:
    # A spreadsheet would strip the quotation marks from a cell that starts with one.
    cell = str(_cell(label))
    return '"{}"'.format(cell.replace('"', '""')) if cell.startswith('"') else cell


def rows_named(flag: str, lists: list[str] | None, file: hb.MatrixFile) -> list[int]:
    """Returns the rows of the vertices that the values of --first or --last name.

    Vertices are named as --perm writes them: by the file's labels if it has any, else by row.
    """
    n, rows = file.matrix.shape[0], list[int]()
    # Where two forms give one text, the later wins.
    forms: list[Callable[[Any], Any]] = [str, _cell, _name] if lists else []
    row_of = {str(form(label)): at for form in forms for at, label in enumerate(file.labels or [])}
    for text in lists or []:
        # A label may itself hold a comma.
        for name in [text] if text in row_of else map(str.strip, text.split(",")):
            found = _ROWS.fullmatch(name)
            span = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
            if row_of and name not in row_of:
                raise ValueError(
                    f"{flag}: no vertex is labelled {name!r}; this file names its vertices, "
                    f"such as {next(iter(row_of))!r}"
                )
            if not (row_of or (span and span[-1] < n)):
                raise ValueError(
                    f"{flag} takes rows from 0 to {n - 1}, or ascending ranges of them such as "
                    f"0-{n - 1}, not {name!r}"
                )
            rows += [row_of[name]] if row_of else span
    return rows
