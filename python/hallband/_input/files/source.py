"""Undoes what compressors, editors and operating systems do to a file's bytes."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import re
import unicodedata
from collections.abc import Callable
from typing import Any

from hallband._input.files.cells import QUOTED
from hallband._input.files.entries import Refusal, reporting_damage

_ALWAYS_EXPANDS_TO, _HIGHEST_RATIO, _NEVER_EXPANDS_BEYOND = 256 << 20, 100, 64 << 30
DAMAGED = "the compressed file is damaged or cut off"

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
        raise Refusal(
            f"it expands to more than {limit >> 20:,} MiB, the limit for a compressed file of its "
            "size; if that is intended, decompress it first"
        )


def opener_for(head: bytes) -> Callable[[Any], Any] | None:
    return next((opener for magic, opener in _OPENERS.items() if re.match(magic, head)), None)


def refuse_entities(xml: bytes) -> None:
    """A few nested entities expand without limit. The second form that is sought is UTF-16."""
    if b"<!ENTITY" in xml or "<!ENTITY".encode("utf-16-le")[:-1] in xml:
        raise Refusal("it declares XML entities, which could expand beyond any limit")


def decompress(content: bytes, stored: int) -> bytes:
    """`stored` is the size of the outermost file, which sets the limit."""
    opener = opener_for(content)
    if opener is None:
        return content
    expanded = io.BytesIO()
    with reporting_damage(DAMAGED), opener(io.BytesIO(content)) as stream:
        while expanded.write(stream.read(1 << 24)):
            check_expansion(expanded.tell(), stored)
    return expanded.getvalue()


def marked_encoding(head: bytes, default: str | None) -> str | None:
    encoding = next((name for mark, name in _MARKS.items() if head.startswith(mark)), default)
    if encoding is None and head[:2].count(0) == 1 and head[:80].count(0) > 1:
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return encoding


def to_utf8(content: bytes, encoding: str | None = None) -> tuple[bytes, bool]:
    """Text without a byte-order mark, with LF line ends and with plain spaces; and whether its
    code page was a guess."""
    declared = re.match(rb"""<\?xml[^>]*encoding=["'](?!utf)([\w.-]+)""", content, re.IGNORECASE)
    encoding = marked_encoding(content, encoding or (declared[1].decode() if declared else None))
    is_guessed = False
    if encoding is not None or not content.isascii():
        text, is_guessed = _decode(content, encoding)
        # A mark may also begin each of several joined files, and macOS stores accents apart.
        text = unicodedata.normalize("NFC", text.replace("\ufeff", ""))
        content = text.replace("\N{NO-BREAK SPACE}", " ").encode()
    if b"\r" in content:
        content = _with_lf(content)
    if (at := content.find(b"\0")) >= 0:
        if re.search(rb"[\x01-\x06\x0e-\x19]|\0\0\0", content[:4096]):
            raise ValueError("it is neither text nor a binary format that is known")
        line = content.count(b"\n", 0, at) + 1
        raise ValueError(f"line {line}: there is a NUL character, which text must not hold")
    return content.rstrip(b"\x1a"), is_guessed


def _with_lf(content: bytes) -> bytes:
    """Where a file mixes kinds of line end, quoted cells keep theirs, and so stay distinct."""
    is_mixed = b"\n" in content and len({*map(content.count, [b"\r", b"\n", b"\r\n"])}) > 1
    if is_mixed and b'"' in content:
        return re.sub(rf"({QUOTED})|\r\r\n|\r\n?".encode(), lambda end: end[1] or b"\n", content)
    return content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _decode(content: bytes, encoding: str | None) -> tuple[str, bool]:
    if encoding is not None:
        try:
            return content.decode(encoding), False
        except LookupError:
            raise ValueError(f"{encoding!r} is not a known text encoding") from None
        except UnicodeError:
            raise ValueError(f"it is cut off, or not in the encoding {encoding}") from None
    # Byte by byte, so that one pasted character does not garble a file that is otherwise UTF-8.
    text, count = re.subn("[\udc80-\udcff]", _from_cp1252, content.decode(errors="surrogateescape"))
    return text, count > 0


def _from_cp1252(escaped: re.Match[str]) -> str:
    # Its five unassigned bytes stay distinct, so that two labels never become one.
    return escaped[0].encode(errors="surrogateescape").decode("cp1252", errors="backslashreplace")
