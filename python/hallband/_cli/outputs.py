"""The files that commands write. Each appears whole or not at all."""

from __future__ import annotations

import bz2
import csv
import gzip
import io
import lzma
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scipy

import hallband as hb
from hallband._input.matrix import permuted
from hallband._plot import require_matplotlib
from hallband._search.drafts import check_target, drafting

_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": gzip.compress,
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
}
_PICTURES = (".png", ".pdf", ".svg")
_FLAGS = ("perm", "output", "plot")


def check(options: Namespace) -> None:
    """Refuses, before any search, what `write` would fail on."""
    taken = {} if options.file == "-" else {Path(options.file).resolve(): "the input"}
    for flag, path in _requested(options, ("certificate", "checkpoint", *_FLAGS)):
        target = Path(path).resolve()
        if target in taken:
            raise ValueError(f"--{flag} {path} is the same file as {taken[target]}")
        taken[target] = f"--{flag}"
        if path == "-":
            raise ValueError(f"--{flag} needs a file name; --json prints the ordering")
        if flag == "output" and _inner_suffix(path) not in (".mtx", ".mm"):
            raise ValueError(f"--output writes Matrix Market, so {path} must end in .mtx")
        if flag == "plot":
            if Path(path).suffix.lower() not in _PICTURES:
                raise ValueError(f"--plot {path} must end in {' or '.join(_PICTURES)}")
            require_matplotlib()
        check_target(f"--{flag}", path)


def write(
    options: Namespace, file: hb.MatrixFile, result: hb.Ordering | hb.Arrangement | hb.Recognition
) -> list[str]:
    """Writes the requested files if there is an ordering; returns a line about each."""
    if result.perm is None:
        return []
    for flag, path in _requested(options):
        content = io.BytesIO()
        if flag == "perm":
            names = result.perm.tolist() if result.labels is None else result.labels
            content.write(_ordering_text(names, _inner_suffix(path) == ".csv").encode())
        elif flag == "output":
            matrix = permuted(file.matrix, result.perm)
            # The values are widened to 64 bits, so that the digits written give the exact value
            # even to a program that reads them as doubles.
            wide = {"c": np.complex128, "f": np.float64, "b": np.int64}.get(matrix.dtype.kind)
            scipy.io.mmwrite(content, matrix.astype(wide or matrix.dtype), symmetry="general")
        else:
            figure = hb.plot(file, result, tol=options.tol, keep_zeros=options.keep_zeros)
            figure.savefig(content, format=Path(path).suffix.lower()[1:])
        compress = _COMPRESSORS.get(Path(path).suffix.lower(), bytes)
        with drafting(Path(path).resolve()) as draft:
            draft.write_bytes(compress(content.getvalue()))
    return [f"wrote {path}" for _, path in _requested(options)]


def _requested(options: Namespace, flags: tuple[str, ...] = _FLAGS) -> list[tuple[str, str]]:
    return [(flag, path) for flag in flags if (path := getattr(options, flag, None)) is not None]


def _inner_suffix(path: str) -> str:
    name = Path(path.lower())
    return (name.with_suffix("") if name.suffix in _COMPRESSORS else name).suffix


def _ordering_text(names: list[Any], is_csv: bool) -> str:
    if not is_csv:
        return "".join(f"{name}\n" for name in names)
    text = io.StringIO()
    # A spreadsheet would run a label that starts like a formula; the apostrophe keeps it text.
    rows = ([f"'{name}" if _is_formula(name) else name] for name in names)
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _is_formula(name: Any) -> bool:
    return isinstance(name, str) and name.startswith(("=", "+", "-", "@", "\t", "\r"))
