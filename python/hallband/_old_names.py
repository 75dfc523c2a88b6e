"""Registers the module names of earlier releases, so that their pickles still open.

Pickle looks a class or a function up by the module that it was in when the pickle was written.
"""

from __future__ import annotations

import sys
from types import ModuleType
from typing import Any

from hallband._input import builders, files
from hallband._search import bandwidths, certificates, many, measure, minimize, recognize
from hallband._solver.labels import Axes
from hallband._solver.stored import OLD_CLASSES

_CONTENTS: dict[str, dict[str, Any]] = {
    "_bandwidths": vars(bandwidths),
    "_builders": vars(builders),
    "_certificates": vars(certificates),
    "_files": vars(files),
    "_files.matrix_file": vars(files),
    "_frames": {"Axes": Axes},
    "_many": vars(many),
    "_measure": vars(measure),
    "_minimize": vars(minimize),
    "_recognize": vars(recognize),
    **{f"_solver.{name}": classes for name, classes in OLD_CLASSES.items()},
}


def register() -> None:
    for name, contents in _CONTENTS.items():
        stand_in = ModuleType(f"hallband.{name}")
        vars(stand_in).update({key: value for key, value in contents.items() if key[:2] != "__"})
        sys.modules[stand_in.__name__] = stand_in
