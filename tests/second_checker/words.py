"""The words of a certificate, and the exception that rejects one."""

import math
import re
import zlib
from collections import deque
from math import inf


class Invalid(Exception):
    """The certificate departs from the format or does not prove its claim."""


def require(condition, message):
    if not condition:
        raise Invalid(message)


def gunzip(data):
    # Not gzip.decompress, which lets zeros follow the last member.
    text = b""
    while data:
        member = zlib.decompressobj(wbits=31)
        try:
            text += member.decompress(data)
        except zlib.error as error:
            raise Invalid(f"bad gzip data: {error}") from None
        require(member.eof, "truncated gzip member")
        data = member.unused_data
    return text


def number(word, below=inf):
    require(word.isdigit() and int(word) < below, f"{word!r} is not a number below {below}")
    return int(word)


class Words:
    def __init__(self, data):
        text = gunzip(data) if data.startswith(b"\x1f\x8b") else data
        require(text.isascii(), "not ASCII")
        self.rest = deque(re.findall(r"[^ \t\r\n]+", text.decode()))
        require(all(len(word) <= 40 for word in self.rest), "a word is too long")

    def next(self):
        require(self.rest, "the file ends early")
        return self.rest.popleft()

    def accept(self, word):
        return bool(self.rest) and self.rest[0] == word and bool(self.next())

    def expect(self, word):
        require(self.accept(word), f"expected {word!r}")

    def number(self, below=inf):
        return number(self.next(), below)

    def real(self):
        word = self.next()
        decimal = re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", word)
        require(decimal and math.isfinite(float(word)), f"{word!r} is not a real")
        return float(word)

    def different(self, count, below):
        numbers = [self.number(below) for _ in range(count)]
        require(len(set(numbers)) == count, "a number is repeated")
        return numbers

    def list(self, below):
        return self.different(self.number(), below)
