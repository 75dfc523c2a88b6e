"""Records the interface and the stored files of the installed release: `record.py FOLDER`.

Run it once for each release, with the oldest NumPy and SciPy that the metadata allows, because
those cannot open what newer ones pickle. Never record a folder again. The interface replaces that
of the release before.
"""

import argparse
import dataclasses
import inspect
import json
import os
import pickle
import sys
from pathlib import Path

import hallband as hb
import networkx as nx
import numpy as np
import scipy.sparse as sp
from hallband._cli import main
from hallband._cli.parser import build_parser

ROUTE = [("Oslo", "Riga", 2.0), ("Riga", "Bern", 0.5), ("Bern", "Rome", 3.0)]
SHUFFLE = [7, 2, 11, 0, 5, 9, 3, 10, 1, 6, 8, 4]


def system(kind, dtype):
    """A shuffled 3 by 4 grid, positive definite for "cholesky" and unsymmetric for "lu"."""
    upper = np.triu(nx.to_numpy_array(nx.grid_2d_graph(3, 4)))
    upper = upper * (1 + 0.5j if np.dtype(dtype).kind == "c" else 1)
    lower, diagonal = (upper.conj().T, 6) if kind == "cholesky" else (-2 * upper.T, 1)
    matrix = (upper + lower + diagonal * np.eye(12)).astype(dtype)
    return sp.csr_array(matrix[np.ix_(SHUFFLE, SHUFFLE)])


def parameters(function):
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def python_interface():
    functions, classes = {"generate.random_banded": parameters(hb.generate.random_banded)}, {}
    for name in hb.__all__:
        value = getattr(hb, name)
        if inspect.isfunction(value):
            functions[name] = parameters(value)
        elif inspect.isclass(value):
            members = {member for member in vars(value) if not member.startswith("_")}
            for member in members:
                if inspect.isfunction(getattr(value, member)):
                    functions[f"{name}.{member}"] = parameters(getattr(value, member))
            if dataclasses.is_dataclass(value):
                functions[name] = parameters(value)
                members |= {field.name for field in dataclasses.fields(value)}
            classes[name] = sorted(members | {base.__name__ for base in value.__mro__})
    return {"names": hb.__all__, "functions": functions, "classes": classes}


def command_line():
    [commands] = [a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction)]
    return {
        name: {
            flag: {
                "nargs": action.nargs,
                "default": action.default,
                "required": action.required,
                "choices": list(action.choices or []),
            }
            for action in parser._actions
            for flag in action.option_strings or [action.dest]
        }
        for name, parser in commands.choices.items()
    }


def results():
    route, grid = nx.Graph(), system("cholesky", "f8")
    route.add_weighted_edges_from(ROUTE)
    stored = {
        "bounds": hb.bounds(grid),
        "yes": hb.recognize(route, 1),
        "no": hb.recognize(grid, 2),
        "ordering": hb.minimize(grid),
        "weighted": hb.minimize(route, weighted=True),
        "arrangement": hb.arrange(route, "linear", weighted=True, first=[3]),
        "blocks": hb.block_tridiagonal(grid),
        "stats": hb.Stats(12, 0.5),
        "progress": hb.Progress(0.5, 12, 0.25, 3, 4),
        "verification": hb.Verification(3, 4, False, False),
        "interrupted": hb.Interrupted(hb.minimize(grid)),
        "file": hb.read("route.csv"),
        "empty": hb.factorize(np.zeros((0, 0))),
        "tol": hb.factorize(grid.toarray() + 1e-9, tol=1e-6),
    }
    for kind in ("cholesky", "lu"):
        for dtype in ("f4", "f8", "c8", "c16"):
            stored[f"{kind} {dtype}"] = hb.factorize(system(kind, dtype))
    return stored


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    interface = python_interface() | {"commands": command_line()}
    lines = [
        f'"{part}": '
        + json.dumps(content, sort_keys=True).replace("]], ", "]],\n ").replace("}, ", "},\n ")
        for part, content in interface.items()
    ]
    Path("../interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    rows = [("from", "to", "weight"), *ROUTE]
    Path("route.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    Path("results.pickle").write_bytes(pickle.dumps(results(), protocol=4))
    main(["minimize", "route.csv", "--perm", "perm.txt", "--output", "output.mtx"])
