"""Undoes what compressors, editors and operating systems do to a file's bytes."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from typing import Any

MAX_EXPANDED_BYTES = 16 << 30

_OPENERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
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


def decompress(content: bytes) -> bytes:
    opener = next((each for magic, each in _OPENERS.items() if re.match(magic, content)), None)
    if opener is None:
        return content
    expanded = io.BytesIO()
    try:
        with opener(io.BytesIO(content)) as stream:
            while expanded.write(stream.read(1 << 24)):
                if expanded.tell() > MAX_EXPANDED_BYTES:
                    raise ValueError(f"it expands to more than {MAX_EXPANDED_BYTES >> 30} GiB")
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise ValueError(f"the compressed file is damaged or cut off: {error}") from None
    return expanded.getvalue()


def to_utf8(content: bytes, encoding: str | None = None) -> bytes:
    """Text without a byte-order mark, with LF line ends and with plain spaces."""
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), encoding)
    if encoding is None and content[:2].count(0) == 1 and content[:80].count(0) > 1:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    if encoding is not None or not content.isascii():
        text = _decode(content, encoding).lstrip("\ufeff")
        content = text.replace("\N{NO-BREAK SPACE}", " ").encode()
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in content:
        raise ValueError("it is neither text nor a NumPy file")
    return content.rstrip(b"\x1a")


def _decode(content: bytes, encoding: str | None) -> str:
    if encoding is not None:
        try:
            return content.decode(encoding)
        except LookupError:
            raise ValueError(f"{encoding!r} is not a known text encoding") from None
    # Byte by byte, so that one pasted character does not garble a file that is otherwise UTF-8.
    return re.sub("[\udc80-\udcff]", _from_cp1252, content.decode(errors="surrogateescape"))


def _from_cp1252(escaped: re.Match[str]) -> str:
    # Its five unassigned bytes stay distinct, so that two labels never become one.
    return escaped[0].encode(errors="surrogateescape").decode("cp1252", errors="backslashreplace")
