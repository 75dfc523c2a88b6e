"""Undoes gzip, bzip2 and xz."""

import bz2
import gzip
import io
import lzma
import re
from typing import Any

from hallband._input.files.refusals import check_expansion, reporting_damage

DAMAGED = "the compressed file is damaged or cut off"
_OPENERS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}


def opener_for(head: bytes) -> Any:
    return next((opener for magic, opener in _OPENERS.items() if re.match(magic, head)), None)


def decompress(content: bytes, stored: int) -> bytes:
    """`stored` is the size of the outermost file, which sets the limit."""
    if (opener := opener_for(content)) is None:
        return content
    expanded = io.BytesIO()
    with reporting_damage(DAMAGED), opener(io.BytesIO(content)) as stream:
        while expanded.write(stream.read(1 << 24)):
            check_expansion(expanded.tell(), stored)
    return expanded.getvalue()
