"""Writes the licence notices of the crates that the wheels link, or with --check compares them."""

from __future__ import annotations

import argparse
import json
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
NOTICES = ROOT / "THIRD-PARTY-NOTICES"
TARGETS = [
    "aarch64-apple-darwin",
    "aarch64-unknown-linux-gnu",
    "x86_64-apple-darwin",
    "x86_64-pc-windows-gnu",
    "x86_64-pc-windows-msvc",
    "x86_64-unknown-linux-gnu",
]
PREFACE = """\
The compiled module of hallband links the Rust crates below, whose sources are at
https://crates.io/crates/NAME. It also links the Rust standard library, which is copyright
The Rust Project Contributors, under the MIT licence. Where a crate offers a choice that includes
the MIT licence, hallband takes that. `python validation/notices.py` writes this file.
"""
NO_FILE = "These crates ship no licence file. The text of the MIT licence stands elsewhere here."


def cargo(*arguments: str) -> str:
    return subprocess.check_output(["cargo", *arguments, "--locked"], cwd=ROOT, encoding="utf-8")


def linked_crates() -> list[dict[str, Any]]:
    """Procedural macros and build scripts run in the compiler, so they are not linked."""
    tree = cargo(
        "tree",
        "--package=hallband-bindings",
        "--edges=normal,no-proc-macro",
        "--prefix=none",
        *(f"--target={target}" for target in TARGETS),
    )
    linked = set(re.findall(r"^(\S+) v(\S+)", tree, re.MULTILINE))
    packages = json.loads(cargo("metadata", "--format-version=1"))["packages"]
    return [
        each for each in packages if each["source"] and (each["name"], each["version"]) in linked
    ]


def texts_of(crate: dict[str, Any]) -> list[str]:
    folder = Path(crate["manifest_path"]).parent
    files = [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file() and re.match(r"(?i)licen[cs]e|copying|copyright|notice", path.name)
    ]
    if any("MIT" in path.name.upper() for path in files):
        files = [path for path in files if "APACHE" not in path.name.upper()]
    texts = [path.read_text("utf-8") for path in files]
    return ["\n".join(line.rstrip() for line in text.strip().splitlines()) for text in texts]


def notices() -> str:
    """Each distinct text stands once, below the crates that carry it."""
    carriers: dict[str, list[str]] = defaultdict(list)
    for crate in sorted(linked_crates(), key=lambda each: (each["name"], each["version"])):
        title, texts = f"{crate['name']} {crate['version']} ({crate['license']})", texts_of(crate)
        for text in texts:
            carriers[text].append(title)
        if not texts:
            carriers[NO_FILE].append(", ".join([title, *crate["authors"]]))
    sections = ["\n".join([*titles, "", text, ""]) for text, titles in carriers.items()]
    return f"\n{'=' * 100}\n".join([PREFACE, *sections])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    if not parser.parse_args().check:
        NOTICES.write_text(notices(), "utf-8")
    elif NOTICES.read_text("utf-8") != notices():
        sys.exit(f"{NOTICES.name} is out of date: run `python validation/notices.py`")
