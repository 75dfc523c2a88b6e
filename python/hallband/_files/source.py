"""Undoes what compressors, editors and operating systems do to a file's bytes."""

from __future__ import annotations

import bz2
import codecs
import contextlib
import gzip
import io
import lzma
import re
import unicodedata
import zlib
from collections.abc import Callable, Iterator
from typing import Any

_ALWAYS_EXPANDS_TO, _HIGHEST_RATIO, _NEVER_EXPANDS_BEYOND = 256 << 20, 100, 64 << 30
_BLOCK_BYTES, _LONGEST_LINE = 1 << 18, 256 << 20

_OPENERS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def check_expansion(expanded: int, stored: int) -> None:
    limit = min(max(_ALWAYS_EXPANDS_TO, _HIGHEST_RATIO * stored), _NEVER_EXPANDS_BEYOND)
    if expanded > limit:
        raise ValueError(
            f"it expands to more than {limit >> 20:,} MiB, the limit for a compressed file of its "
            "size; if that is intended, decompress it first"
        )


def _opener(head: bytes) -> Callable[[Any], Any] | None:
    return next((opener for magic, opener in _OPENERS.items() if re.match(magic, head)), None)


@contextlib.contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise ValueError(f"the compressed file is damaged or cut off: {error}") from None


def decompress(content: bytes, stored: int) -> bytes:
    """`stored` is the size of the outermost file, which sets the limit."""
    opener = _opener(content)
    if opener is None:
        return content
    expanded = io.BytesIO()
    with _reporting_damage(), opener(io.BytesIO(content)) as stream:
        while expanded.write(stream.read(1 << 24)):
            check_expansion(expanded.tell(), stored)
    return expanded.getvalue()


def _marked_encoding(head: bytes, default: str | None) -> str | None:
    encoding = next((name for mark, name in _MARKS.items() if head.startswith(mark)), default)
    if encoding is None and head[:2].count(0) == 1 and head[:80].count(0) > 1:
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return encoding


class Lines:
    """The lines of a stream of any length, freed of compression, encoding and CR as a file is."""

    def __init__(self, stream: Any) -> None:
        opener = _opener(stream.peek(16))
        self._stream = stream if opener is None else opener(stream)
        self._guard = contextlib.nullcontext if opener is None else _reporting_damage
        with self._guard():
            encoding = _marked_encoding(self._stream.peek(80), None) or "utf-8"
        decoder = codecs.getincrementaldecoder(encoding)("replace")
        self._decoder = io.IncrementalNewlineDecoder(decoder, translate=True)
        self._ready: list[bytes] = []
        self._next, self._unfinished = 0, b""

    def take(self, count: int) -> list[bytes]:
        """Up to `count` lines with their ends, and none only at the end of the stream."""
        if self._next == len(self._ready):
            self._ready, self._next = self._read_block(), 0
        lines = self._ready[self._next : self._next + count]
        self._next += len(lines)
        return lines

    def _read_block(self) -> list[bytes]:
        text = bytearray(self._unfinished)
        while True:
            with self._guard():
                block = self._stream.read1(_BLOCK_BYTES)
            added = self._decoder.decode(block, final=not block).encode()
            text += added
            if not block or b"\n" in added:
                break
            if len(text) > _LONGEST_LINE:
                raise ValueError(f"a line is longer than the limit, {_LONGEST_LINE >> 20} MiB")
        lines = bytes(text).splitlines(keepends=True)
        self._unfinished = lines.pop() if block and not text.endswith(b"\n") else b""
        return lines


def to_utf8(content: bytes, encoding: str | None = None) -> tuple[bytes, bool]:
    """Text without a byte-order mark, with LF line ends and with plain spaces; and whether its
    code page was a guess."""
    declared = re.match(rb"""<\?xml[^>]*encoding=["'](?!utf)([\w.-]+)""", content, re.IGNORECASE)
    encoding = _marked_encoding(content, encoding or (declared[1].decode() if declared else None))
    is_guessed = False
    if encoding is not None or not content.isascii():
        text, is_guessed = _decode(content, encoding)
        # A mark may also begin each of several joined files, and macOS stores accents apart.
        text = unicodedata.normalize("NFC", text.replace("\ufeff", ""))
        content = text.replace("\N{NO-BREAK SPACE}", " ").encode()
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (at := content.find(b"\0")) >= 0:
        if re.search(rb"[\x01-\x06\x0e-\x19]|\0\0\0", content[:4096]):
            raise ValueError("it is neither text nor a binary format that is known")
        line = content.count(b"\n", 0, at) + 1
        raise ValueError(f"line {line}: there is a NUL character, which text must not hold")
    return content.rstrip(b"\x1a"), is_guessed


def _decode(content: bytes, encoding: str | None) -> tuple[str, bool]:
    if encoding is not None:
        try:
            return content.decode(encoding), False
        except LookupError:
            raise ValueError(f"{encoding!r} is not a known text encoding") from None
    # Byte by byte, so that one pasted character does not garble a file that is otherwise UTF-8.
    text, count = re.subn("[\udc80-\udcff]", _from_cp1252, content.decode(errors="surrogateescape"))
    return text, count > 0


def _from_cp1252(escaped: re.Match[str]) -> str:
    # Its five unassigned bytes stay distinct, so that two labels never become one.
    return escaped[0].encode(errors="surrogateescape").decode("cp1252", errors="backslashreplace")
