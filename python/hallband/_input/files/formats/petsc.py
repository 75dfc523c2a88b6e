"""PETSc's binary matrix: big-endian sizes, the length of each row, then columns and values.

The file shows how many bytes a value has, but not its type. Eight are a double or two singles, and
sixteen are two doubles or a quadruple. Reading one as the other leaves traces: an imaginary part of
random size, or needlessly many digits.
"""

import numpy as np
import scipy

from hallband._input.files.document import Document, Parsed, doubting_numbers
from hallband._input.files.refusals import reporting_damage
from hallband._input.sparse import to_canonical

_MATRIX, _DENSE = 1211216, -1
_SAMPLE, _ENOUGH = 1000, 8


def parse(document: Document) -> Parsed:
    content = document.file.content
    index = np.dtype(">i8" if content.startswith(bytes(4)) else ">i4")
    if len(content) < 4 * index.itemsize:
        raise ValueError("it ends within PETSc's header")
    kind, rows, columns, stored = np.frombuffer(content, index, 4).tolist()
    if kind != _MATRIX or rows < 0 or stored < _DENSE:
        raise ValueError("it begins with a vector, or with another object than a PETSc matrix")
    n = document.square_size(rows, columns)
    count, indices = (rows * rows, 0) if stored == _DENSE else (stored, rows + stored)
    start = (4 + indices) * index.itemsize
    size = _scalar_size(content, start, count, index.itemsize)
    end = start + count * size
    if content.find(content[: 3 * index.itemsize], end) >= 0:
        raise ValueError("it holds several PETSc matrices; write the one to read to its own file")
    values, other_type = _values(content[start:end], size)
    notes, doubts = ["skipped the PETSc objects after the matrix"] * (end < len(content)), {}
    if other_type is not None:
        notes.append(
            f"the values were read as {values.dtype}, but could be {other_type}; pass the matrix "
            "that read returns if they are right, and otherwise export it as Matrix Market"
        )
        doubts = doubting_numbers(notes[-1])
    if stored == _DENSE:
        return Parsed(to_canonical(values.reshape(rows, rows)), notes=notes, doubts=doubts)
    numbers = np.frombuffer(content, index, indices, 4 * index.itemsize).astype(np.int64)
    lengths, places = numbers[:rows], numbers[rows:]
    with reporting_damage("the lengths or the columns of its rows are damaged"):
        matrix = scipy.sparse.csr_array((values, places, np.r_[0, lengths.cumsum()]), shape=(n, n))
        if matrix.nnz != stored:
            raise ValueError("the lengths do not add up")
        return Parsed(to_canonical(matrix), notes=notes, doubts=doubts)


def _scalar_size(content: bytes, start: int, count: int, index_size: int) -> int:
    """The size in bytes with which the values end where the file does, or another object begins."""
    for size in (8, 16, 4, 32):
        end = start + count * size
        following = int.from_bytes(content[end : end + index_size], "big")
        if end == len(content) or abs(following - _MATRIX) < 10:
            return size
    raise ValueError(f"it promises {count} entries, but is cut off or has other data after them")


def _values(data: bytes, size: int) -> tuple[np.ndarray, str | None]:
    """The values, and the other type if the bytes leave open whether that was meant."""
    if size == 4:
        return np.frombuffer(data, ">f4").astype("f4"), None
    if size == 32:
        return _quads(data).view("c16"), None
    with np.errstate(all="ignore"):
        sample = np.unique(np.frombuffer(data, f"V{size}")[:_SAMPLE]).tobytes()
        is_complex, is_open = _judge(_real(sample, size), np.frombuffer(sample, f">c{size}"))
    other = "real in quadruple precision" if is_complex else "complex in single precision"
    pairs = np.frombuffer(data, f">c{size}")
    return pairs.astype(f"c{size}") if is_complex else _real(data, size), other if is_open else None


def _judge(real: np.ndarray, pairs: np.ndarray) -> tuple[bool, bool]:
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


def _real(data: bytes, size: int) -> np.ndarray:
    return np.frombuffer(data, ">f8").astype("f8") if size == 8 else _quads(data)


def _quads(data: bytes) -> np.ndarray:
    """IEEE's numbers of 128 bits, which NumPy lacks, rounded to doubles."""
    high, low = np.frombuffer(data, ">u8").reshape(-1, 2).T
    fraction = 1 + (high % 2**48 + low / 2.0**64) / 2.0**48
    with np.errstate(all="ignore"):
        sizes = np.ldexp(fraction, (high >> 48 & 0x7FFF).astype(np.int32) - 16383)
    return np.asarray(np.where(high >> 63, -sizes, sizes))


def _digits(values: np.ndarray) -> int:
    texts = map(np.format_float_scientific, abs(values[values != 0]))
    return sum(len(text.partition("e")[0]) - 1 for text in texts)
