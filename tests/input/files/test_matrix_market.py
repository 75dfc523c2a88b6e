import bz2
import gzip
import lzma

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from hallband._input.files import parse

TIDY = "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 3 1.5\n2 1 -2\n"
EXPECTED = [[0, 0, 1.5], [-2, 0, 0], [0, 0, 0]]


def dense(content):
    return parse(content if isinstance(content, bytes) else content.encode(), "f").matrix.toarray()


@pytest.mark.parametrize(
    "content",
    [
        TIDY[1:],
        TIDY.upper(),
        "\n  " + TIDY.rstrip(),
        TIDY.replace("1.5\n", "1.5 % why\n\n% note\n"),
        TIDY.replace("\n", "\r\n").replace(" ", "\t"),
        TIDY.replace("\n", "\r"),
        *(TIDY.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"]),
        (TIDY + "% café\n").encode("cp1252"),
        *(module.compress(TIDY.encode()) for module in [gzip, bz2, lzma]),
    ],
    ids=lambda _: "",
)
def test_untidy_files(content):
    assert dense(content).tolist() == EXPECTED


@pytest.mark.parametrize(("text", "value"), [("1.5D+02", 150), ("3.0-114", 3e-114), ("+1.0", 1)])
def test_number_spellings(text, value):
    assert dense(TIDY.replace("1.5", text))[0, 2] == value


@pytest.mark.parametrize("container", [np.array, sp.coo_array])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
def test_what_scipy_writes(tmp_path, container, symmetry):
    lower = np.tril(np.arange(16).reshape(4, 4) * (1 + 2j), -1)
    upper = {"symmetric": lower, "skew-symmetric": -lower, "hermitian": lower.conj()}
    matrix = lower + upper.get(symmetry, 3 * lower).T
    scipy.io.mmwrite(tmp_path / "m.mtx", container(matrix), symmetry=symmetry)
    assert np.array_equal(dense((tmp_path / "m.mtx").read_bytes()), matrix)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (TIDY.replace("real", "rational"), "'rational'"),
        (TIDY.replace("2 1 -2\n", ""), "promises 2 entries, but 1"),
        (TIDY + "3 3 1\n", "promises 2 entries, but 3"),
        (TIDY.replace("3 3 2", "3 4 2"), "square, but is 3 by 4"),
        (TIDY.replace("1 3 1.5", "0 3 1.5"), "line 3: '0'"),
        (TIDY.replace("1.5", "one"), "line 3: 'one'"),
        (TIDY.replace(" -2", ""), "line 4: expected 3"),
        (gzip.compress(TIDY.encode(), mtime=0)[:-9], "damaged"),
    ],
)
def test_errors_name_the_cause(content, message):
    with pytest.raises(ValueError, match=message):
        dense(content)
