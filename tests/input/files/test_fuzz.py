"""Damaged files and index arrays are read or refused, and never crash.

HALLBAND_CASES sets the number of inputs of each test.
"""

import bz2
import contextlib
import gzip
import io
import lzma
import os
from functools import partial

import hallband as hb
import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from hallband._input.files import FORMAT_NAMES, parse
from support.files import (
    MARKET,
    MATRIX,
    PAW,
    PAW_FILES,
    VALUES,
    mat,
    petsc,
    saved,
    tar,
    workbook,
    zipped,
)

CASES = int(os.environ.get("HALLBAND_CASES", 2000))
pytestmark = pytest.mark.timeout(300 + CASES // 100)

BANNER = "%%MatrixMarket matrix "
TEXTS = [
    *(text for _, text in PAW_FILES),
    BANNER + "coordinate real general\n3 3 2\n1 3 1.5D+02\n2 1 -2\n",
    BANNER + "coordinate complex hermitian\n% note\n3 3 2\n3 1 1.5 1\n2 2 -2 0\n",
    BANNER + "coordinate pattern symmetric\n3 3 2\n3 1\n2 1\n",
    BANNER + "array integer skew-symmetric\n3 3\n1\n2\n3\n",
    "t\n3 1 1 1\nrua 2 2 3\n(3I2) (3I2) (1P3E8.1)\n 1 3 4\n 1 2 2\n 1.0E+00-2.0E+00     3.0\n",
    "t\n3 1 1 1\nrse 3 2 4 6\n(3I2) (4I2) (6F4.1)\n 1 3 5\n 1 2 2 3\n 1.0 2.0 3.0 4.0 5.0 6.0\n",
    "# type: sparse matrix\n# nnz: 2\n# rows: 3\n# columns: 3\n1 1 2\n3 1 (1,-2)\n",
    "% bip positive\n% 2 2 2\n1 1 5 99\n2 1 1 99\n",
    "1 1 2.5\n2 2 1\n1 2 -1\n4 4 0\n",
    'Title\nfrom,to,weight\n,,kg\n#a,"b\nc","1,200.5"\nd,#a,2\nTotal,,3\n',
    "b,a,,Sum\n1,2,a,3\n0,1,b,1\n1,3,Sum,4\n",
    "p sp 3 2\na 1 2 5\na 2 3 0.5\n",
]
FILES = [
    *(text.encode() for text in TEXTS),
    TEXTS[0].encode("utf-16"),
    *(module.compress(TEXTS[0].encode()) for module in (bz2, lzma)),
    gzip.compress(TEXTS[0].encode(), mtime=0),
    saved(np.save, np.array(PAW)),
    saved(sp.save_npz, sp.csr_array(PAW)),
    mat({"Problem": {"name": "m", "A": MATRIX * 1j, "notes": np.array([1, "a"], "O")}}),
    mat({"K": np.array(VALUES)}, do_compression=True),
    mat({"K": MATRIX}, format="4"),
    petsc(),
    tar({"m/m.mtx": MARKET})[:1024],
    zipped({"m.mtx": MARKET}),
    workbook(K=VALUES),
    *(
        saved(partial(write, nx.path_graph("abc")))
        for write in (nx.write_gml, nx.write_graphml, nx.write_gexf)
    ),
]
SPLINTERS = [
    *(bytes([byte]) for byte in b'0129-+.,; \t\n\r"%#:~?|(){}eEdpP\0\x1c\x85\xff'),
    *(b"", b"-1", b"nan", b"1e999", b"4294967296", b"9" * 19, b"9" * 5000, "²٣".encode()),
]


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.integers(1, 4)):
        at, other = rng.integers(len(content) + 1, size=2)
        if b"\0" in content[:200] and rng.random() < 0.7:
            content[at : at + 1] = [rng.choice([0, 1, 5, 14, 15, 127, 255, rng.integers(256)])]
        elif rng.random() < 0.8:
            content[at : at + rng.integers(4)] = SPLINTERS[rng.integers(len(SPLINTERS))]
        else:
            content[at:] = content[other:]
    return bytes(content)


@pytest.mark.filterwarnings("ignore:Reading `.npy`")
def test_files():
    rng, refused = np.random.default_rng(0), 0
    for case in range(CASES):
        content = damaged(FILES[case % len(FILES)], rng)
        format = str(rng.choice(FORMAT_NAMES)) if rng.random() < 0.2 else None
        try:
            file = parse(content, "file.mat" if case % 3 else "file", format)
        except ValueError:
            refused += 1
            continue
        file.matrix.check_format(full_check=True)
        assert file.labels is None or len(file.labels) == file.matrix.shape[0], content
        assert hb.bandwidth(file, keep_zeros=True) < max(file.matrix.shape[1], 1), content
    assert CASES // 4 < refused < CASES


def test_graph6_streams():
    rng, refused = np.random.default_rng(1), 0
    for _ in range(CASES // 10):
        content = damaged(b">>graph6<<Cx\n:CcM\nIheA@GUAo\n:Fa@x^\n", rng)
        try:
            found = hb.bandwidths(io.BytesIO(content), time_limit=1, threads=1)
        except ValueError:
            refused += 1
            continue
        assert len(found) <= len(content.splitlines()), content
    assert 0 < refused < CASES // 10


def width_if_valid(n, indptr, indices, data):
    """Straight from the definition of CSR."""
    indptr = indptr.tolist()
    if len(indptr) != n + 1 or indptr[0] != 0 or indptr != sorted(indptr):
        return None
    if indptr[-1] > min(len(indices), len(data)) or any(
        not 0 <= j < n for j in indices[: indptr[-1]]
    ):
        return None
    dense = np.zeros((n, n))
    for row in range(n):
        for at in range(indptr[row], indptr[row + 1]):
            dense[row, indices[at]] += data[at]
    return np.abs(np.subtract(*dense.nonzero())).max(initial=0)


def solved(matrix):
    """Small integers are either well conditioned or exactly singular."""
    with contextlib.suppress(np.linalg.LinAlgError):
        hb.solve(matrix, np.ones(matrix.shape[0]))


def refactored(matrix):
    factors = hb.factorize(np.eye(matrix.shape[0]), pattern=np.ones(matrix.shape))
    factors.refactor(matrix, shift=9).solve(np.ones(matrix.shape[0]))


ENTRY_POINTS = [
    lambda matrix: hb.minimize(matrix, effort="fast"),
    lambda matrix: hb.arrange(matrix, "cut", effort="fast", weighted=True),
    lambda matrix: hb.minimize(matrix, effort="fast", weighted=True),
    lambda matrix: hb.recognize(matrix, 1, tol=0.5),
    hb.reverse_cuthill_mckee,
    hb.to_banded,
    solved,
    refactored,
]


def test_index_arrays():
    rng, refused = np.random.default_rng(2), 0
    for case in range(CASES):
        n = int(rng.integers(1, 7))
        indptr = np.r_[0, rng.integers(4, size=n).cumsum()].astype(rng.choice(["i4", "i8"]))
        indices = rng.integers(n, size=indptr[-1]).astype(rng.choice(["i4", "i8"]))
        arrays = [indptr, indices, rng.integers(-1, 2, len(indices)).astype(float)]
        which = rng.integers(3)
        if rng.random() < 0.2:
            arrays[which] = arrays[which][:-1]
        elif which < 2 and len(arrays[which]):
            extremes = np.iinfo(arrays[which].dtype)
            values = [-1, 0, 1, n, len(indices) + 1, extremes.min, extremes.max]
            arrays[which][rng.integers(len(arrays[which]))] = rng.choice(values)
        matrix = (sp.csr_array if case % 2 else sp.csc_array)((n, n))
        matrix.indptr, matrix.indices, matrix.data = (array.copy() for array in arrays)
        expected, other = width_if_valid(n, *arrays), ENTRY_POINTS[case % len(ENTRY_POINTS)]
        if expected is None:
            refused += 1
            for call in (hb.bandwidth, other):
                with pytest.raises(ValueError, match=r"ind|data"):
                    call(matrix)
        else:
            assert hb.bandwidth(matrix) == expected
            other(matrix)
        assert all(map(np.array_equal, arrays, (matrix.indptr, matrix.indices, matrix.data)))
    assert CASES // 4 < refused < CASES
