"""What the readers share: lines, counts, limits and the wording of notes."""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import scipy
from numpy.typing import NDArray

from hallband import _arguments, _core
from hallband._input.assembly import WeightedGraph

Need: TypeAlias = Literal["edges", "weights", "values"]
"""What a call takes from a matrix: its graph, the magnitudes too, or every entry as it stands."""

EDGE_LIST_EXTENSIONS = ("edgelist", "edges", "el")


class Parsed(NamedTuple):
    matrix: scipy.sparse.csr_array
    labels: list[Any] | None = None
    notes: Sequence[str] = ()
    zeros_are_edges: bool = False
    doubts: Mapping[Need, str] | None = None
    """Where the graph is certain but its numbers are not: why calls that need them are refused."""


def doubting_numbers(reason: str) -> dict[Need, str]:
    return {"weights": reason, "values": reason}


class Refusal(ValueError):
    """An error in our own words, which `reporting_damage` lets pass."""


@contextlib.contextmanager
def reporting_damage(complaint: str) -> Iterator[None]:
    """Libraries raise errors of a dozen kinds for a damaged file, in words that help no user."""
    try:
        yield
    except (Refusal, MemoryError):
        raise
    except Exception as error:
        raise Refusal(complaint) from error


def ambiguity(*formats: str) -> ValueError:
    return ValueError(f"it could be read as {' or '.join(map(repr, formats))}; give the format")


def parses(parse: Callable[[bytes], Parsed], text: bytes) -> bool:
    try:
        return bool(parse(text))
    except ValueError:
        return False


class Line(NamedTuple):
    number: int
    text: str
    end: int
    """The offset of the next line."""

    def error(self, message: str) -> ValueError:
        return ValueError(f"line {self.number}: {message}")


def lines(text: bytes, comment_marks: str = "", *, keep_blank: bool = False) -> Iterator[Line]:
    """The lines that are no comments, lazily: most readers need only the first few."""
    marks = tuple(comment_marks)
    for number, match in enumerate(re.finditer(rb"[^\n]*\n|[^\n]+", text), 1):
        line = match[0].decode().rstrip("\n")
        if (keep_blank or line.strip()) and not line.lstrip().startswith(marks):
            yield Line(number, line, match.end())


def first_lines(text: bytes, count: int, comment_marks: str = "") -> list[Line]:
    return list(itertools.islice(lines(text, comment_marks), count))


def is_count(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 30


def counts(line: Line, words: list[str], *lengths: int) -> list[int]:
    if len(words) not in lengths or not all(map(is_count, words)):
        expected = " or ".join(map(str, lengths))
        raise line.error(f"expected {expected} whole numbers, found {line.text.strip()[:60]!r}")
    return [int(word) for word in words]


def square_size(line: Line, rows: int, columns: int, text: bytes) -> int:
    if rows != columns:
        raise line.error(f"the matrix must be square, but is {rows} by {columns}")
    try:
        return checked_size(rows, len(text))
    except ValueError as error:
        raise line.error(str(error)) from None


def checked_size(rows: int, file_bytes: int) -> int:
    """Even an empty row takes memory, so a few bytes must not claim very many."""
    limit = min(_core.MAX_VERTICES, _core.MOST_UNBACKED_VERTICES + file_bytes)
    if rows > limit:
        raise Refusal(f"{rows} rows are more than the limit for a file of its size, {limit}")
    return rows


def read_table(
    text: bytes, fields: list[str], n: int = 0, start: int = 0, comment_marks: str = ""
) -> list[NDArray[Any]]:
    return _core.read_table(text, start, comment_marks.encode(), fields, n, _arguments.no_limits())


def check_count(line: Line, promised: int, found: int, what: str = "entries") -> None:
    if promised != found:
        raise line.error(f"it promises {promised} {what}, but {found} follow")


def complex_from(real: NDArray[Any], imaginary: NDArray[Any]) -> NDArray[np.complex128]:
    # Arithmetic would turn an infinite part into NaN.
    return np.stack([real, imaginary], axis=1).view(np.complex128).ravel()


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(names: Sequence[object], most: int = 5) -> str:
    return ", ".join([*map(repr, names[:most]), *["..."] * (len(names) > most)])


def graph_notes(graph: WeightedGraph) -> list[str]:
    notes = [
        (graph.mirrored, f"mirrored {counted(graph.mirrored, 'edge')} listed in one direction"),
        (graph.repeated, "the weights of repeated edges were summed"),
        (graph.cancelled, "edges whose repeated weights cancel keep the largest magnitude"),
    ]
    return [note for count, note in notes if count]


def unmirrored_note(rows: NDArray[Any], columns: NDArray[Any]) -> str:
    is_triangle = (rows > columns).any() != (rows < columns).any()
    advice = "; if this triangle stands for a symmetric matrix, solve with assume_a='sym'"
    return "no entry was mirrored" + advice * bool(is_triangle)
