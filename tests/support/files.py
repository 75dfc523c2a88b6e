"""Small files in each format and container, and short ways to read them."""

import io
import tarfile
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import scipy.io
import scipy.sparse as sp
from hallband._input.files import parse

PAW = [[0, 1, 1, 0], [1, 0, 1, 0], [1, 1, 0, 1], [0, 0, 1, 0]]
PAW_FILES = [
    ("metis", "% paw\n4 4\n2 3\n1 3\n1 2 4\n3\n"),
    ("metis", "4 4 111 2\n9 5 5 2 1 3 1\n9 5 5 1 1 3 1\n9 5 5 1 1 2 1 4 1\n9 5 5 3 1"),
    ("dimacs", "c paw\np edge 4 4\nd 2 L2\nn 1 7\ne 1 2\ne 1 3\ne 2 3\ne 3 4\n"),
    ("dimacs", "p col 4 4\ne 1 2\ne 2 1\ne 1 3\ne 3 1\ne 2 3\ne 3 2\ne 3 4\ne 4 3\n"),
    ("pace", "c paw\np tw 4 4\n1 2\n1 3\nc more\n2 3\n3 4\n"),
    ("pace", "p ocr 1 3 4\n1 2\n1 3\n2 3\n3 4\n"),
    ("optsicom", "Nombre del problema: paw\n4 2 4\n1 2\n1 3\n2 3\n3 4\n"),
    ("graph6", ">>graph6<<Cx\nC~\n"),
    ("sparse6", ":CcM\n"),
    ("edgelist", "# paw\n10 20\n10 30\n30 20\n20 30\n30 9000000000\n"),
    ("edgelist", "My network, drawn in May\nfrom;to\na;b\na;c\n;\nb;c\nc;d;\n"),
    ("edgelist", 'sep=,\n,source,target\n0,"a, Jr.",b b\n1,"a, Jr.",c\n2,b b,c\n3,c,d\n'),
    ("edgelist", "x\ty\tlength\n1\t2\t1,0\n1\t3\t1,0\n2\t3\t1,0\n3\t4\t1,0\n"),
    ("edgelist", "a b {}\na c {'weight': 1.0}\nb c {'colour': 'red'}\nc d {}\n"),
    ("edgelist", "1.0e+00 2.0e+00\n1.0e+00 3.0e+00\n2.0e+00 3.0e+00\n3.0e+00 4.0e+00\n"),
    ("matrix-market", "4 4 8\n1 2 1\n2 1 1\n1 3 1\n3 1 1\n2 3 1\n3 2 1\n3 4 1\n4 3 1\n"),
    (
        "matrix-market",
        "%%MatrixMarket matrix coordinate pattern symmetric\n%4 4 4\n2 1\n3 1\n3 2\n4 3\n",
    ),
    ("triplets", "row,col\n1,2\n2,1\n1,3\n3,1\n2,3\n3,2\n3,4\n4,3\n"),
    ("triplets", "4 4 4 -1\n2 1\n3 1\n3 2\n4 3\n"),
    ("edgelist", "4\n4\n0 1\n0 2\n1 2\n2 3\n"),
    ("inla", "4\n1 2 2 3\n2 2 1 3\n3 3 1 2 4\n4 1 3\n"),
    ("gal", "0 4 paw ID\n1 2\n2 3\n2 2\n1 3\n3 3\n1 2 4\n4 1\n3\n"),
    ("adjlist", "a b c\nb c\nc d\nd\n"),
    ("adjlist", "1: 2, 3\n2: 3\n4: 3\n"),
    ("adjlist", "#script.py\n# GMT Mon May  4 12:00:00 2026\n# \n0 1 2\n2 1 3\n"),
    ("edgelist", "% sym unweighted\n% 4 4 4\n1 2\n1 3\n2 3\n3 4\n"),
    ("pajek", '*Network paw\n*Vertices 4\n1 "a a"\n*Arcs\n*Edges\n1 2 1\n*Edgeslist\n3 1 2 4\n'),
    ("pajek", "*Vertices 4\n*Matrix\n0 1 1 0\n1 0 1 0\n1 1 0 1\n0 0 1 0\n"),
    ("dense", "0 1 1 0\n1 0 1 0\n1 1 0 1\n0 0 1 0\n"),
    ("dense", "Paw;;;;\n;a;b;c;d\na;;1,0;1;\nb;1;;1;\nc;1;1;;1\nd;;;1;\n;;;;\n"),
    ("dense", "0,1,2,3\n0,1,1,0\n1,0,1,0\n1,1,0,1\n0,0,1,0\n"),
    ("dense", '"a" "b" "d" "c"\n"a" 0 1 0 1\n"b" 1 0 0 1\n"c" 1 1 1 0\n"d" 0 0 0 1\n'),
    ("harwell-boeing", "\n2 1 1 0\npsa 4 4 4\n(5I1) (4I1)\n13455\n2334\n"),
    ("harwell-boeing", "paw\n2 1 1 0 0\nPSA 4 4 4 0\n(5I9) (4I9)\n1 3 4 5 5\n2 3 3 4\n"),
]


def read(content, name="file", **keywords):
    return parse(content.encode() if isinstance(content, str) else content, name, **keywords)


def dense(content, **keywords):
    return read(content, **keywords).matrix.toarray().tolist()


def saved(save, *arrays):
    content = io.BytesIO()
    save(content, *arrays)
    return content.getvalue()


VALUES = [[4, 0, -1.5], [0, 5, 0], [2, 0, 6]]
MATRIX = sp.csr_array(VALUES)
MARKET = saved(scipy.io.mmwrite, MATRIX)


def tar(files):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w") as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return content.getvalue()


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def mat(variables, **keywords):
    return saved(lambda file: scipy.io.savemat(file, variables, **keywords))


def petsc(index=">i4", scalar=">f8"):
    sizes = np.r_[1211216, 3, 3, MATRIX.nnz, np.diff(MATRIX.indptr), MATRIX.indices]
    return sizes.astype(index).tobytes() + MATRIX.data.astype(scalar).tobytes()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


BANNER = "%%MatrixMarket matrix coordinate real "


def edges(matrix):
    """Such as "a-b b-c d", where d is isolated."""
    labels = getattr(matrix, "labels", None)
    graph = nx.from_scipy_sparse_array(sp.csr_array(getattr(matrix, "matrix", matrix)) != 0)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    groups = [*map(sorted, graph.edges), *([v] for v in nx.isolates(graph))]
    return " ".join(sorted("-".join(str(labels[v] if labels else v) for v in g) for g in groups))
