"""Runs the example programs, and the code in the README and the docs.

The blocks of a page run in sequence, in one folder and one namespace:

- In `python`, each print call is followed by a comment, which is what it must print.
- In `console`, each `$ hallband` command is followed by its output, where `...` is any text.
- In `sh`, which shows no output, each `hallband` command must succeed.
"""

import io
import itertools
import re
import runpy
import shlex
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import hallband as hb
import networkx as nx
import numpy as np
import pytest
import scipy.io
from hallband._cli import main

ROOT = Path(__file__).parent.parent
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])

PRINTED = {
    "beam_modes": [r"band=\(3, 3\)", r"wave numbers 1\.8751 4\.6941 7\.8548\n"],
    "buckling": [r"(?s)4 modes.*coefficient 4\.34\n.*coefficient 4\.69\n"],
    "finite_elements": [r"(?s)point 1\n.*point 0\.557\n.*point 0\.000711\n"],
    "hall_conditions": ["A B C E D F G H\n"],
    "interior_point": [r"corrected in [1-9]\d* steps", r"minimum, with [4-7]\d% of"],
    "k_incoherence": [r"at most 7, .*: no such order", r"at most 8, .*: 8-incoherent"],
    "markov_field": [
        "border=2",
        r"strength 4 and noise 0\.3,",
        r"(?s)effect 1\.5, .*effect -0\.8, ",
        "cover 9[3-7]%",
        r"spread 1\.00 times",
    ],
    "orbital_chain": [r"(?s)Fiedler sort: \d+\.\d\n.*arranged: \d+\.\d\n", "orbital 7 first"],
    "quantum_device": [
        r"21 blocks of at most (29|3[0-2]) sites",
        r"transmission \d\.\d{4}, as by a dense",
    ],
    "qubit_order": [r"weighted bandwidth \d\.\d\d, from 54\.80"],
    "smoother": [r"penalty 1e6, with 6\d degrees", r"from 0\.30 to 0\.04\n"],
    "spectra": [r"2000 baselines, with a mean error of 0\.00\d where the spectra had 0\.05"],
    "stiff_network": [r"band=\(6, 6\)", r"the state is 1\.00 to 1\.00\n"],
}
# Their `text` blocks are a diagram and a grammar. test_certificates.py checks the latter's example.
PAGES_WITH_TEXT = {"architecture.md", "certificate-format.md"}


@pytest.fixture(autouse=True)
def sample_files(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    grid = nx.to_scipy_sparse_array(nx.grid_2d_graph(6, 9))
    shuffle = np.random.default_rng(0).permutation(54)
    scipy.io.mmwrite("matrix.mtx", grid[shuffle][:, shuffle])
    Path("graphs.g6").write_text("C~\nCx\n")


def blocks(text: str) -> list[tuple[str, str]]:
    """The language and the content of each fenced block."""
    return re.findall(r"^ *```(.*?)\n(.*?)^ *```$", text, re.DOTALL | re.MULTILINE)


def check_python(code: str, namespace: dict[str, Any]) -> None:
    printed: dict[int, list[str]] = defaultdict(list)

    def record(*values: object) -> None:
        printed[sys._getframe(1).f_lineno].append(" ".join(map(str, values)))

    namespace["print"] = record
    exec(code, namespace)
    for number, line in enumerate(code.splitlines(), 1):
        statement, _, comment = line.partition("# ")
        if number in printed or "print(" in statement:
            assert printed[number] == [comment], line
        elif comment:
            assert re.match(r"(?!True|False|None)[A-Za-z].* [a-z]{2}", comment), (
                f"this looks like output, but nothing prints it: {line}"
            )


def run(command: str) -> tuple[int, str]:
    program, *arguments = shlex.split(command, comments=True)
    assert program == "hallband", f"its output cannot be checked: {command}"
    with redirect_stdout(io.StringIO()) as output:
        return main(arguments), output.getvalue()


def check_console(transcript: str) -> None:
    before, *sessions = re.split(r"^\$ ", transcript, flags=re.MULTILINE)
    assert not before, "output without a command"
    for session in sessions:
        command, _, shown = session.partition("\n")
        status, output = run(command)
        assert status in (0, 1), command
        pattern = "".join(
            r"(?:.*\n)*" if line == "..." else ".*".join(map(re.escape, line.split("..."))) + "\n"
            for line in shown.splitlines()
        )
        assert re.fullmatch(pattern, output), f"$ {command}\n{output}"


def check_page(text: str, may_have_text: bool = False) -> None:
    namespace: dict[str, Any] = {}
    for language, content in blocks(text):
        if language == "python":
            check_python(content, namespace)
        elif language == "console":
            check_console(content)
        elif language == "sh":
            assert not re.search(r"^[$#] ", content, re.MULTILINE), "show output as `console`"
            for command in re.findall(r"^hallband .*", content, re.MULTILINE):
                assert run(command)[0] == 0, command
        else:
            assert (language, may_have_text) == ("text", True), f"nothing checks this:\n{content}"


def output_of(example: Path) -> str:
    with redirect_stdout(io.StringIO()) as output:
        runpy.run_path(str(example))
    return output.getvalue()


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_example_programs(example: Path) -> None:
    printed = output_of(example)
    for expected in PRINTED[example.stem]:
        assert re.search(expected, printed), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_code_in_the_docs(page: Path) -> None:
    check_page(page.read_text("utf-8"), page.name in PAGES_WITH_TEXT)


@pytest.mark.parametrize(
    ("language", "content"),
    [
        ("python", "print(1)  # 2"),
        ("python", "print(1)"),
        ("python", "print(1)  # 2\nprint(2)  # 1"),
        ("python", "if False:\n    print(1)  # 1"),
        ("python", "1 + 1  # 3"),
        ("python", "print(1)  # 1\n# 2"),
        ("console", "$ hallband info matrix.mtx\nn: 55\n..."),
        ("console", "$ hallband info matrix.mtx\nn: 5\n..."),
        ("console", "$ hallband info matrix.mtx\nn: 54"),
        ("console", "$ hallband info missing.mtx\n..."),
        ("console", "$ echo 1\n1"),
        ("console", "n: 54"),
        ("sh", "hallband info missing.mtx"),
        ("sh", "$ hallband info matrix.mtx\nn: 55"),
        ("text", "n: 55"),
        ("", "n: 55"),
    ],
)
def test_wrong_or_unchecked_output_fails(language: str, content: str) -> None:
    with pytest.raises(AssertionError):
        check_page(f"```{language}\n{content}\n```\n")


def test_the_worked_example() -> None:
    page = (ROOT / "docs/algorithms.md").read_text("utf-8")
    *rows, order = output_of(ROOT / "examples/hall_conditions.py").splitlines()
    shown = re.findall(r"^(\| \d \| A.* \|) ([^|]*) \|$", page, re.MULTILINE)
    assert [row for row, _ in shown] == rows
    assert all(("-" in row) == outcome.startswith("Refuted") for row, outcome in shown)
    assert order in page

    cube = nx.relabel_nodes(nx.hypercube_graph(3), lambda bits: "ABCDEFGH"[np.dot(bits, [4, 2, 1])])
    assert hb.bandwidth(cube, [list(cube).index(v) for v in order.split()]) == 4
    assert hb.recognize(cube, 3, method="hall").feasible is False
    pairs = itertools.combinations(cube, 2)
    assert max(len(set(cube) - {u, v, *cube[u], *cube[v]}) for u, v in pairs) == 2


def headings(page: Path) -> Iterator[str]:
    for title in re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE):
        yield re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_within_the_manual(page: Path) -> None:
    for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        target = (page.parent / name).resolve() if name else page
        # An installed wheel is tested beside these alone.
        if target.suffix in (".md", ".png") or "examples" in name:
            assert target.exists(), name
            assert not anchor or anchor in headings(target), anchor
