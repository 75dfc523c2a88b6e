"""The lines of a graph6 stream, which may be endless and is therefore never read whole."""

from __future__ import annotations

import codecs
import contextlib
import io
import re
from functools import partial
from typing import Any

from hallband._input.files.containers.compression import DAMAGED, opener_for
from hallband._input.files.containers.text import encoding_of
from hallband._input.files.refusals import reporting_damage

_BLOCK_BYTES, _LONGEST_LINE = 1 << 18, 256 << 20
_NO_GRAPH = re.compile(rb"\s*(#.*|>>(graph|sparse)6<<)?\s*")


def holds_graph(line: bytes) -> bool:
    """Whether a line of a stream is more than a blank, a comment or a bare header."""
    return not _NO_GRAPH.fullmatch(line)


class Lines:
    """Reads a stream line by line, undoing its compression, encoding and CR line ends."""

    def __init__(self, stream: Any) -> None:
        opener = opener_for(stream.peek(16))
        self._stream = stream if opener is None else opener(stream)
        self._guard = (
            contextlib.nullcontext if opener is None else partial(reporting_damage, DAMAGED)
        )
        with self._guard():
            head = self._stream.peek(256)[:256]
        # The sample must not end within a character.
        decoder = codecs.getincrementaldecoder(encoding_of(head[: len(head) // 4 * 4]))("replace")
        self._decoder = io.IncrementalNewlineDecoder(decoder, translate=True)
        self._ready: list[bytes] = []
        self._next, self._unfinished = 0, b""

    def take(self, count: int) -> list[bytes]:
        """Returns up to `count` lines with their ends, and none only at the end of the stream."""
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
            added = self._decoder.decode(block, final=not block).lstrip("\ufeff").encode()
            text += added
            if not block or b"\n" in added:
                break
            if len(text) > _LONGEST_LINE:
                raise ValueError(f"a line is longer than the limit, {_LONGEST_LINE >> 20} MiB")
        lines = bytes(text).splitlines(keepends=True)
        self._unfinished = lines.pop() if block and not text.endswith(b"\n") else b""
        return lines


class Borrowed(io.RawIOBase):
    """Reads the user's open file, binary or text, as bytes. Closing this leaves that file open."""

    def __init__(self, file: Any) -> None:
        # `read1` returns what a slow pipe has so far, whereas `read` would wait for a whole block.
        self._read, self._unread = getattr(file, "read1", file.read), b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._unread:
            block = self._read(len(buffer))
            self._unread = block.encode(errors="replace") if isinstance(block, str) else block
        count = min(len(buffer), len(self._unread))
        buffer[:count], self._unread = self._unread[:count], self._unread[count:]
        return count
