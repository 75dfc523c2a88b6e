"""The files that commands write. Each appears whole or not at all."""

import bz2
import gzip
import io
import lzma
import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import scipy

import hallband as hb
from hallband._atomic_writes import atomic_write, check_target
from hallband._cli.names import ordering_text
from hallband._plot import require_matplotlib
from hallband._reordering import permuted

_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": gzip.compress,
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
}
_PICTURES = (".png", ".pdf", ".svg")
_FLAGS = ("perm", "output", "plot")


def check(options: Namespace) -> None:
    """Refuses, before any search, what `write` would fail on."""
    taken: dict[str, str | int] = {}
    # A program may have replaced standard input by a stream that is no file.
    with suppress(io.UnsupportedOperation):
        taken["the input"] = sys.stdin.fileno() if options.file == "-" else options.file
    for flag, path in _requested(options, ("certificate", "checkpoint", *_FLAGS)):
        if path == "-":
            raise ValueError(f"--{flag} needs a file name; --json prints the ordering")
        if flag == "output" and _inner_suffix(path) not in (".mtx", ".mm"):
            raise ValueError(f"--output writes Matrix Market, so {path} must end in .mtx")
        if flag == "plot":
            if Path(path).suffix.lower() not in _PICTURES:
                raise ValueError(f"--plot {path} must end in {' or '.join(_PICTURES)}")
            require_matplotlib()
        check_target(f"--{flag}", path, taken)
        taken[f"--{flag}"] = path


def write(
    options: Namespace, file: hb.MatrixFile, result: hb.Ordering | hb.Arrangement | hb.Recognition
) -> tuple[list[str], list[Exception]]:
    """Writes the requested files if there is an ordering.

    Returns the paths written and the errors of the others, which must not cost the result.
    """
    written, errors = list[str](), list[Exception]()
    for flag, path in [] if result.perm is None else _requested(options):
        compress = _COMPRESSORS.get(Path(path).suffix.lower(), bytes)
        try:
            with atomic_write(Path(path).resolve()) as temporary:
                temporary.write_bytes(compress(_content(flag, options, file, result)))
            written.append(path)
        except (OSError, MemoryError) as error:
            errors.append(error)
    return written, errors


def _content(flag: str, options: Namespace, file: hb.MatrixFile, result: Any) -> bytes:
    if flag == "perm":
        names = result.perm.tolist() if result.labels is None else result.labels
        return ordering_text(names, _inner_suffix(options.perm)).encode()
    content = io.BytesIO()
    if flag == "output":
        matrix = permuted(file.matrix, result.perm)
        # The values are widened to 64 bits, so that the digits written give the exact value even to
        # a program that reads them as doubles.
        wide = {"c": np.complex128, "f": np.float64, "b": np.int64}.get(matrix.dtype.kind)
        scipy.io.mmwrite(content, matrix.astype(wide or matrix.dtype), symmetry="general")
    else:
        figure = hb.plot(file, result, tol=options.tol, keep_zeros=options.keep_zeros)
        figure.savefig(content, format=Path(options.plot).suffix.lower()[1:])
    return content.getvalue()


def _requested(options: Namespace, flags: tuple[str, ...] = _FLAGS) -> list[tuple[str, str]]:
    return [(flag, path) for flag in flags if (path := getattr(options, flag, None)) is not None]


def _inner_suffix(path: str) -> str:
    name = Path(path.lower())
    return (name.with_suffix("") if name.suffix in _COMPRESSORS else name).suffix
