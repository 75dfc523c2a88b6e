"""The values of a PETSc matrix. The file shows how many bytes each has, but not its type.

Eight bytes are a double or two singles, and sixteen are two doubles or a quadruple. Reading one as
the other leaves traces: an imaginary part of random size, or needlessly many digits.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

SIZES = (8, 16, 4, 32)
_SAMPLE, _ENOUGH = 1000, 8


def values_of(data: bytes, size: int) -> tuple[NDArray[Any], str | None]:
    """The values, and the other type if the bytes leave open whether that was meant."""
    if size == 4:
        return np.frombuffer(data, ">f4").astype("f4"), None
    if size == 32:
        return _quads(data).view("c16"), None
    with np.errstate(all="ignore"):
        sample = np.unique(np.frombuffer(data, f"V{size}")[:_SAMPLE]).tobytes()
        is_complex, is_open = _judge(_real(sample, size), np.frombuffer(sample, f">c{size}"))
    other = "real in quadruple precision" if is_complex else "complex in single precision"
    values = (
        np.frombuffer(data, f">c{size}").astype(f"c{size}") if is_complex else _real(data, size)
    )
    return values, other if is_open else None


def _judge(real: NDArray[Any], pairs: NDArray[Any]) -> tuple[bool, bool]:
    """Whether the pairs are the right reading, and whether that is in doubt. Doubles are usual."""
    are_doubles, parts = pairs.itemsize == 16, np.isfinite(pairs.real) & (pairs.imag != 0)
    if not parts.any():
        saved = _digits(real) - _digits(pairs.real)
        # Taking singles for doubles raises their ratios to the eighth power.
        is_spread = real.any() and np.ptp(np.log2(abs(real[real != 0]))) >= 8
        # A true double of so many digits would hardly end in 32 bits that are all zero.
        is_long = _digits(real) > 12 * len(real)
        return are_doubles, saved < 0 if are_doubles else saved > 0 and bool(is_spread or is_long)
    real, pairs = real[parts], pairs[parts]
    if pairs.real.all() and _digits(real) <= 8 * len(real):
        return False, False
    sizes, near = np.log2(abs(pairs.imag)), np.finfo(pairs.dtype).maxexp / 8
    largest = np.log2(abs(pairs.real).max() or abs(pairs.imag).max())
    # A random exponent is this near to another only one time in eight.
    gaps = np.minimum(abs(sizes - largest), abs(sizes - np.log2(abs(pairs.real))))
    if np.mean(gaps < near) < 0.75:
        # Imaginary parts that are all tiny, or all huge, are not random either.
        are_alike = bool(are_doubles and np.ptp(sizes) < near)
        return are_alike, are_alike and len(pairs) < _ENOUGH
    are_short = _digits(pairs.real) + _digits(pairs.imag) <= 8 * len(pairs)
    is_certain = are_doubles or are_short or len(pairs) >= _ENOUGH
    return is_certain, not is_certain


def _real(data: bytes, size: int) -> NDArray[Any]:
    return np.frombuffer(data, ">f8").astype("f8") if size == 8 else _quads(data)


def _quads(data: bytes) -> NDArray[Any]:
    """IEEE's numbers of 128 bits, which NumPy lacks, rounded to doubles."""
    high, low = np.frombuffer(data, ">u8").reshape(-1, 2).T
    fraction = 1 + (high % 2**48 + low / 2.0**64) / 2.0**48
    with np.errstate(all="ignore"):
        sizes = np.ldexp(fraction, (high >> 48 & 0x7FFF).astype(np.int32) - 16383)
    return np.asarray(np.where(high >> 63, -sizes, sizes))


def _digits(values: NDArray[Any]) -> int:
    texts = map(np.format_float_scientific, abs(values[values != 0]))
    return sum(len(text.partition("e")[0]) - 1 for text in texts)
