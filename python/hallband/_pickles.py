"""The names under which pickle stores our classes and functions.

Pickle looks each up by its module. Public ones are stored as `hallband.NAME`, and so can move.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable
from types import ModuleType
from typing import Any

from hallband._input.files.matrix_file import MatrixFile
from hallband._search.certificates import InvalidCertificate, Verification
from hallband._solver.stored import OLD_CLASSES

# The classes that stored pickles name, by the modules that no longer exist. Others name
# `_results`, `_input.files.matrix_file`, `_search.certificates` and `_solver.factorization`.
_STORED: dict[str, dict[str, type]] = {
    "_certificates": {"InvalidCertificate": InvalidCertificate, "Verification": Verification},
    "_files": {"MatrixFile": MatrixFile},
    "_files.matrix_file": {"MatrixFile": MatrixFile},
    **OLD_CLASSES,
}


def register(public: Iterable[Any]) -> None:
    for each in filter(callable, public):
        each.__module__ = "hallband"
    for name, classes in _STORED.items():
        stand_in = sys.modules[f"hallband.{name}"] = ModuleType(f"hallband.{name}")
        vars(stand_in).update(classes)
