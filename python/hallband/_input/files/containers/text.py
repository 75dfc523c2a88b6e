"""Turns bytes into text."""

import unicodedata

from charset_normalizer import from_bytes

_WIDE = ["utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be"]
# These are in order of preference. Latin-1 has the five bytes that Windows-1252 lacks.
_NARROW = {"utf_8": 0, "cp1252": 1, "latin_1": 2}


def encoding_of(content: bytes) -> str:
    # Any bytes are some text in UTF-16, but only its digits and separators bring many NULs.
    candidates = _WIDE if content.count(0) > max(1, len(content) // 50) else [*_NARROW]
    # The library judges text as prose, which labels are not. So it may turn none down as too messy,
    # and may not prefer another reading to valid UTF-8.
    matches = from_bytes(content, cp_isolation=candidates, threshold=1e9)
    if not matches:
        raise ValueError("it is cut off, neither text nor a known format, or needs its encoding")
    return min((match.encoding for match in matches), key=lambda name: _NARROW.get(name, 0))


def to_utf8(content: bytes, encoding: str | None) -> bytes:
    """Text without byte-order marks, with LF line ends, composed accents and plain spaces."""
    if encoding or not content.isascii() or b"\0" in content:
        try:
            text = content.decode(encoding or encoding_of(content))
        except (LookupError, UnicodeError):
            raise ValueError(f"it is cut off, or {encoding!r} is not its encoding") from None
        if "\0" in text:
            raise ValueError("it has a NUL, so is neither text nor a known binary format")
        # A mark may also begin each of several joined files, and macOS stores accents apart.
        text = unicodedata.normalize("NFC", text.replace("\ufeff", ""))
        content = text.replace("\N{NO-BREAK SPACE}", " ").encode()
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content.rstrip(b"\x1a")
