"""The vertices that --first and --last name."""

from __future__ import annotations

import re

import hallband as hb

_ROWS = re.compile(r"(\d{1,18})(?:-(\d{1,18}))?", re.ASCII)


def rows_named(flag: str, lists: list[str] | None, file: hb.MatrixFile) -> list[int]:
    """Returns the rows of the vertices that the values of --first or --last name.

    Vertices are named as --perm writes them: by the file's labels if it has any, else by row.
    """
    row_of = None if file.labels is None else {str(name): at for at, name in enumerate(file.labels)}
    n, rows = file.matrix.shape[0], list[int]()
    for text in lists or []:
        # A label may itself hold a comma.
        for name in [text] if row_of and text in row_of else map(str.strip, text.split(",")):
            if row_of and name in row_of:
                rows.append(row_of[name])
            elif row_of:
                example = next(iter(row_of))
                raise ValueError(
                    f"{flag}: no vertex is labelled {name!r}; this file names its vertices, "
                    f"such as {example!r}"
                )
            elif (found := _ROWS.fullmatch(name)) and int(found[1]) <= int(
                found[2] or found[1]
            ) < n:
                rows += range(int(found[1]), int(found[2] or found[1]) + 1)
            else:
                raise ValueError(
                    f"{flag} takes rows from 0 to {n - 1}, or ascending ranges of them such as "
                    f"0-{n - 1}, not {name!r}"
                )
    return rows
