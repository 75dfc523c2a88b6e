"""Pickles factors by each method of the installed release: `record_factorizations.py FOLDER`.

Run it as `record.py` says. The matrices are stored beside the factorizations.
"""

import gzip
import pickle
import sys
from pathlib import Path

import hallband as hb
import numpy as np
import pandas as pd


def band(n, width, border, diagonal, dtype, is_hermitian):
    """Shuffled, with holes, and with so many dense rows and columns."""
    rng, (rows, columns) = np.random.default_rng(n + width), np.indices((n, n))
    is_near = (abs(rows - columns) <= width) & (rng.random((n, n)) < 0.7)
    real, imaginary = rng.uniform(-1, 1, (2, n, n)) * (
        is_near | (np.maximum(rows, columns) >= n - border)
    )
    matrix = real + 1j * imaginary if np.dtype(dtype).kind == "c" else real
    np.fill_diagonal(matrix, 0)
    matrix = matrix + matrix.T.conj() if is_hermitian else matrix
    np.fill_diagonal(matrix, diagonal * (1 + 1.5 * abs(matrix).sum(axis=1)))
    shuffle = rng.permutation(n)
    return matrix[np.ix_(shuffle, shuffle)].astype(dtype), np.argsort(shuffle)


def cases():
    for dtype in ("f4", "f8", "c8", "c16"):
        for n, width, border in [(15, 1, 0), (21, 5, 2), (43, 30, 0)]:
            for name, diagonal in [("definite", 1), ("dominant", 1), ("pivoted", 0.1)]:
                if n < 40 or (name, dtype) == ("definite", "f8"):
                    matrix, perm = band(n, width, border, diagonal, dtype, name == "definite")
                    for method in ["band", "sparse"][: 1 + (n == 15)]:
                        keywords = {"ordering": perm, "border": border, "method": method}
                        yield f"{name} {dtype} {width} {method}", matrix, keywords
    matrix, _ = band(15, 2, 0, 0.1, "f8", False)
    for method in ("band", "sparse"):
        yield f"scaled {method}", np.logspace(-9, 9, 15)[:, None] * matrix, {"method": method}
    yield "frame", pd.DataFrame([[1.0, 2], [4, 0]], list("ab"), list("ba")), {}


if __name__ == "__main__":
    stored = {}
    for name, matrix, keywords in cases():
        factors = hb.factorize(matrix, **keywords)
        facts = factors.kind, factors.method, factors.band, factors.border, factors.slogdet()
        dense = matrix[matrix.index].to_numpy() if name == "frame" else matrix
        stored[name] = dense, factors, facts
    content = gzip.compress(pickle.dumps(stored, protocol=4), mtime=0)
    Path(sys.argv[1], "factorizations.pickle.gz").write_bytes(content)
