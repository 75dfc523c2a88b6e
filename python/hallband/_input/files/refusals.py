"""Errors that all readers raise: for a damaged file, and for one beyond a limit on size."""

import contextlib
from collections.abc import Iterator, Sequence

from hallband import _core

_ALWAYS_EXPANDS_TO, _HIGHEST_RATIO, _NEVER_EXPANDS_BEYOND = 256 << 20, 100, 64 << 30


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


def checked_size(rows: int, file_bytes: int) -> int:
    """Even an empty row takes memory, so a few bytes must not claim very many."""
    limit = min(_core.MAX_VERTICES, _core.MOST_UNBACKED_VERTICES + file_bytes)
    if rows > limit:
        raise Refusal(f"{rows} rows are more than the limit for a file of its size, {limit}")
    return rows


def most_bytes(stored: int) -> int:
    return min(max(_ALWAYS_EXPANDS_TO, _HIGHEST_RATIO * stored), _NEVER_EXPANDS_BEYOND)


def check_expansion(expanded: int, stored: int) -> None:
    if expanded > (limit := most_bytes(stored)):
        raise Refusal(
            f"it expands to more than {limit >> 20:,} MiB, the limit for a compressed file of its "
            "size; if that is intended, decompress it first"
        )


def listed(names: Sequence[object], most: int = 5) -> str:
    return ", ".join([*map(repr, names[:most]), *["..."] * (len(names) > most)])
