"""Fetches the public matrices of the benchmarks from the SuiteSparse Matrix Collection.

It writes DATA/FOLDER/NAME.mtx.gz and keeps the files that are already there, so a run that was
interrupted can be repeated. Each file's header credits its authors.
"""

from __future__ import annotations

import argparse
import csv
import gzip
import io
import shutil
import sys
import tarfile
import tempfile
import zlib
from http.client import HTTPException
from pathlib import Path
from urllib.parse import quote
from urllib.request import urlopen

from collection import FOLDERS

BASE_URL = "https://sparse.tamu.edu"
_FAILURES = (OSError, ValueError, EOFError, HTTPException, tarfile.TarError, zlib.error)


def _download(url: str) -> bytes:
    with urlopen(url, timeout=60) as response:
        return bytes(response.read())


def read_groups(base_url: str) -> dict[str, str]:
    """The group of each name. The index has a count, a date, and then a row for each matrix."""
    lines = _download(f"{base_url}/files/ssstats.csv").decode(errors="replace").splitlines()
    if not lines or not lines[0].strip().isdigit():
        raise ValueError("it does not begin with the number of matrices")
    # Of two matrices with one name, the older comes first and is the one that we mean.
    return {row[1]: row[0] for row in csv.reader(reversed(lines[2:])) if len(row) > 1}


def fetch(base_url: str, group: str, name: str, target: Path) -> None:
    """Copies one member of the archive to `target`, which appears whole or not at all."""
    packed = _download(f"{base_url}/MM/{quote(group, safe='')}/{name}.tar.gz")
    # tarfile stops before the end of the stream, where gzip keeps its checksum.
    with tarfile.open(fileobj=io.BytesIO(gzip.decompress(packed)), mode="r:") as archive:
        wanted = f"{name}/{name}.mtx"
        member = next((each for each in archive if each.name == wanted and each.isfile()), None)
        source = member and archive.extractfile(member)
        if not source:
            raise ValueError(f"its archive has no file {wanted}")
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
            partial = Path(scratch, target.name)
            with gzip.open(partial, "wb") as file:
                shutil.copyfileobj(source, file)
            partial.replace(target)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder to fill")
    parser.add_argument("--only", nargs="+", choices=FOLDERS, default=list(FOLDERS))
    parser.add_argument("--base-url", default=BASE_URL, help="a mirror of %(default)s")
    options = parser.parse_args()
    base_url, missing = options.base_url.rstrip("/"), 0
    try:
        groups = read_groups(base_url)
    except _FAILURES as error:
        sys.exit(f"cannot read the index at {base_url}: {error}")
    for folder in options.only:
        for name in FOLDERS[folder]:
            target = options.data / folder / f"{name}.mtx.gz"
            if target.exists() or target.with_suffix("").exists():
                continue
            try:
                if name not in groups:
                    raise ValueError("not in the collection")
                fetch(base_url, groups[name], name, target)
                print(target, flush=True)
            except _FAILURES as error:
                print(f"{folder}/{name}: {error}", file=sys.stderr)
                missing += 1
    if missing:
        sys.exit(f"could not fetch {missing} of the matrices; the benchmarks run without them")


if __name__ == "__main__":
    main()
