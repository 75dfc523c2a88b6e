"""The package's modules import each other without a circle."""

import ast
import graphlib
from pathlib import Path

import hallband

PACKAGE = Path(hallband.__file__).parent


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


def imports(path, modules):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                yield submodule if submodule in modules else node.module


def test_the_input_knows_nothing_of_searches_and_solves():
    for path in PACKAGE.glob("_input/**/*.py"):
        used = {
            name.split(".")[1]
            for name in imports(path, {"hallband._core", "hallband._arguments"})
            if name.startswith("hallband.")
        }
        assert used <= {"_input", "_core", "_arguments"}, path


def test_no_module_imports_itself_through_others():
    paths = {module_name(path): path for path in PACKAGE.rglob("*.py")}
    modules = {*paths, "hallband._core"}
    graph = {name: set(imports(path, modules)) & modules for name, path in paths.items()}
    assert set(graphlib.TopologicalSorter(graph).static_order()) == modules
