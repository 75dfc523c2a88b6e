"""Archives, binary matrices and workbooks."""

import gzip
import struct
import sys

import hallband as hb
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from support.files import (
    MARKET,
    MATRIX,
    VALUES,
    dense,
    mat,
    petsc,
    read,
    saved,
    tar,
    workbook,
    zipped,
)

VECTOR = saved(scipy.io.mmwrite, np.ones((3, 1)))


@pytest.mark.parametrize("pack", [tar, zipped, lambda files: gzip.compress(tar(files))])
@pytest.mark.parametrize(
    "files",
    [
        {"m/m_coord.mtx": VECTOR, "m/m.mtx": MARKET, "m/m_M.mtx": MARKET, "m/m_names.txt": b"a b"},
        {"readme.html": b"<html>", "__MACOSX/._m.mtx": b"\0", "m.mtx": MARKET, "rhs.mtx": VECTOR},
        {"d/README.txt": b"Hi", "d/m.mtx": MARKET},
        {"../m.mtx.gz": gzip.compress(MARKET)},
    ],
)
def test_the_one_matrix_of_an_archive(files, pack):
    assert dense(pack(files)) == VALUES
    assert "m.mtx" in read(pack(files)).notes[0]


def test_a_zip_made_on_windows():
    content = zipped({"d/README.txt": b"Hi", "d/m.mtx": MARKET}).replace(b"d/", b"d\\")
    assert dense(content) == dense(content, member="d\\m.mtx") == VALUES


def test_a_konect_download():
    files = {"k/README.k": b"Hi", "k/meta.k": b"name: k", "k/out.k": b"% sym unweighted\n1 2\n"}
    assert read(tar(files)).labels == [1, 2]


@pytest.mark.parametrize(
    ("content", "member"),
    [
        (zipped({"d/K.mtx": MARKET, "d/M.csv": b"a,b\n"}), "K.mtx"),
        (mat({"K": MATRIX, "M": np.eye(3), "n": 3}), "K"),
        (workbook(M=[[1, 0], [0, 1]], K=[["a", "b", "c"], *VALUES]), "K"),
    ],
    ids=["zip", "mat", "xlsx"],
)
def test_several_matrices_need_a_member(content, member):
    with pytest.raises(ValueError, match=r"several.*K.*name the member"):
        read(content)
    with pytest.raises(ValueError, match="no member 'X'"):
        read(content, member="X")
    assert dense(content, member=member) == VALUES


@pytest.mark.parametrize(
    "content",
    [
        mat({"Problem": {"name": "m", "A": MATRIX, "aux": {"M": np.eye(3)}}}, do_compression=True),
        mat(
            {"K": np.array(VALUES), "b": np.ones(3), "title": "K", "cells": np.array([1, "a"], "O")}
        ),
        mat({"K": MATRIX}, format="4"),
        petsc(),
        petsc(">i8"),
        petsc(scalar=">f4"),
        petsc(scalar=">c16"),
        petsc() + struct.pack(">2i3d", 1211214, 3, 1, 1, 1),
        struct.pack(">4i", 1211216, 3, 3, -1) + np.array(VALUES, ">f8").tobytes(),
        workbook(
            Notes=[["From the lab"]],
            K=[
                ["Stiffness"],
                [],
                [None, *"abc"],
                *([v, *row] for v, row in zip("abc", VALUES, strict=True)),
            ],
        ),
        workbook(
            K=[
                ["row", "col", "value"],
                *([i, j, VALUES[i][j]] for i, j in np.argwhere(VALUES).tolist()),
            ]
        ),
    ],
    ids=lambda _: "",
)
def test_binary_formats(content):
    assert dense(content, name="download.mat") == VALUES


def test_suitesparse_lists_its_stored_zeros_apart():
    file = read(
        mat({"Problem": {"A": sp.eye_array(3).tocsc(), "Zeros": sp.eye_array(3, k=2).tocsc()}})
    )
    assert (hb.bandwidth(file), hb.bandwidth(file, keep_zeros=True)) == (0, 2)


def test_columns_of_a_workbook():
    content = workbook(Calls=[["minute", "caller", "callee"], [1, "Al, Jr.", 7], [2, 7, "Bo"]])
    file = read(content, columns=["caller", "callee"])
    assert (file.format, file.labels) == ("xlsx", ["7", "Al, Jr.", "Bo"])


GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{}</graphml>'
NESTED_ENTITIES = '<!ENTITY e0 "aa">' + "".join(
    f'<!ENTITY e{at + 1} "{f"&e{at};" * 10}">' for at in range(9)
)
ONE_EDGE = '<graph edgedefault="undirected"><edge source="a" target="b"/></graph>'


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({"README": b"Hi"}), "no files that could be"),
        (zipped({"a.tar": tar({"m.mtx": MARKET})}), "within an archive"),
        (zipped({"content.xml": b"", "mimetype": b""}), r"\.ods"),
        (tar({"m.mtx": MARKET})[:560], "damaged"),
        (mat({"K": MATRIX})[:-9], "cut off"),
        (mat({"b": np.ones((3, 4))}), "square"),
        (petsc()[:-9], "cut off"),
        (petsc() * 2, "several PETSc"),
        (workbook(K=[[1, "=A1"], [0, 1]]), "formula in B1"),
        (GRAPHML.format(ONE_EDGE * 2), "holds 2 graphs"),
        (GRAPHML.format(ONE_EDGE)[:-5], "line 1: .*cut off"),
        (f"<!DOCTYPE g [{NESTED_ENTITIES}]>" + GRAPHML.format("&e9;" + ONE_EDGE), "entities"),
        ("graph [ node [ id 0 ] edge [ source 0 target 1 ] ]", "undefined target"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3: .*from 1 to 2"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 26 else "",
)
def test_refusals(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_a_missing_extra_is_named(monkeypatch):
    content = workbook(K=VALUES)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match=r"openpyxl.*'files' extra"):
        read(content)


def test_whole_doubles_that_matlab_stored_as_bytes():
    content = bytearray(mat({"K": np.array([[1, 2], [3, 4]], np.uint8)}))
    assert read(bytes(content)).matrix.dtype == np.uint8
    content[144] = 6  # The class becomes "double", and the data stay bytes.
    assert (read(bytes(content)).matrix.dtype, dense(bytes(content))) == (float, [[1, 2], [3, 4]])


def test_octaves_integer_matrices():
    head = "# name: A\n# type: int32 matrix\n# ndims: 2\n {}\n"
    assert dense(head.format("2 2") + "  1\n  3\n  2\n  4\n") == [[1, 2], [3, 4]]
    assert read(head.format("3 2") + "4\n2\n3\n2\n3\n1\n").labels == [1, 2, 3, 4]
