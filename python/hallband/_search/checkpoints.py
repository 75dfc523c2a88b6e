"""The file behind `checkpoint=`. docs/long-runs.md specifies its format."""

from __future__ import annotations

import hashlib
import io
import json
import warnings
import zlib
from array import array
from pathlib import Path
from time import perf_counter
from typing import Any, TypeAlias

import numpy as np

from hallband import _core
from hallband._atomic_writes import atomic_write
from hallband._types import Width

Question: TypeAlias = tuple[Width | None, bool]
"""`k`, which is None for `minimize`, and whether weights count."""

_SIGNATURE, _VERSION = b"hallband-checkpoint", 1
_DIGEST_BYTES = hashlib.sha256().digest_size

# The seconds between two writes are this share of the run so far, within these limits.
_SHARE_OF_RUN, _SHORTEST_INTERVAL, _LONGEST_INTERVAL = 0.02, 0.5, 60.0
# A large file is written less often, so that writing takes at most this share of the time.
_SHARE_FOR_WRITING = 0.02


def _described(question: dict[str, Any]) -> str:
    call = "minimize" if question["k"] is None else f"recognize at k = {question['k']}"
    return f"{call} with weights" if question["weighted"] else call


class CheckpointFile:
    """Reads the file if it exists, and writes it again from `contents`, which the search updates.

    The caller holds its lock.

    Attributes:
        earlier_seconds: The time that earlier runs have spent on the question.
    """

    def __init__(self, path: Path, graph: _core.Graph, question: Question) -> None:
        self._path, self._started, self._due = path, perf_counter(), _SHORTEST_INTERVAL
        sizes = {"vertices": graph.n, "edges": graph.edges}
        asked: dict[str, Any] = {"k": question[0], "weighted": bool(question[1])}
        self._identity = {"question": asked, "graph": sizes | {"sha256": graph.digest().hex()}}
        self._earlier_runs, self.earlier_seconds = 0, 0.0
        try:
            is_new = not path.exists()
            self.contents = (
                _core.Checkpoint(graph, None, [], None, 0) if is_new else self._read(graph)
            )
        except _Refused as refusal:
            raise ValueError(
                f"the checkpoint {path} {refusal}. It was left as it is; "
                "remove it or name another file to start afresh"
            ) from None

    def _read(self, graph: _core.Graph) -> _core.Checkpoint:
        body = _intact_body(self._path)
        try:
            header = json.loads(body.readline())
            self._check_identity(header)
            # Unlike older NumPy, `array` refuses a number that is negative or not whole.
            order = None if header["order"] is None else np.array(array("I", header["order"]))
            bounds = [_read_bound(bound, body) for bound in header["bounds"]]
            self._earlier_runs, self.earlier_seconds = header["runs"], float(header["seconds"])
            searches = zlib.decompress(body.read()) if header["build"] == _core.BUILD else None
            contents = _core.Checkpoint(graph, order, bounds, searches, self._earlier_runs)
        except (ValueError, TypeError, LookupError, OverflowError, RuntimeError, zlib.error):
            raise _Refused("does not follow the format") from None
        if searches is None:
            warnings.warn(
                f"the checkpoint {self._path} is from another build of hallband. Its ordering and "
                "its bound are kept, but its unfinished searches start again",
                RuntimeWarning,
                stacklevel=5,
            )
        return contents

    def _check_identity(self, header: dict[str, Any]) -> None:
        asked, given = self._identity["question"], self._identity["graph"]
        if header["question"] != asked:
            raise _Refused(f"is for {_described(header['question'])}, not for {_described(asked)}")
        if (saved := header["graph"]) != given:
            raise _Refused(
                "is for another graph, another numbering, or another tol, keep_zeros or border: "
                f"it has {saved['vertices']} vertices and {saved['edges']} edges, "
                f"and this has {given['vertices']} and {given['edges']}"
            )

    def write_if_due(self) -> None:
        before = perf_counter() - self._started
        if before >= self._due:
            try:
                self.write()
            except OSError as error:
                # A disk that is full or away for a moment is no reason to give up hours of work.
                warnings.warn(f"the checkpoint is not up to date: {error}", RuntimeWarning, 1)
            after = perf_counter() - self._started
            interval = min(max(_SHARE_OF_RUN * after, _SHORTEST_INTERVAL), _LONGEST_INTERVAL)
            self._due = after + max(interval, (after - before) / _SHARE_FOR_WRITING)

    def write(self) -> None:
        order, bounds, searches = self.contents.parts()
        header = self._identity | {
            "runs": self._earlier_runs + 1,
            "seconds": self.earlier_seconds + perf_counter() - self._started,
            "build": _core.BUILD,
            "bounds": [_bound_fields(*bound) for bound in bounds],
            "order": None if order is None else order.tolist(),
        }
        parts = [b"%s %d\n%s\n" % (_SIGNATURE, _VERSION, json.dumps(header).encode())]
        parts += [proof[1] for *_, proof in bounds if proof is not None]
        parts.append(zlib.compress(searches, 1))
        digest = hashlib.sha256()
        with atomic_write(self._path) as temporary, temporary.open("wb") as file:
            for part in parts:
                digest.update(part)
                file.write(part)
            file.write(digest.digest())


class _Refused(Exception):
    """The file cannot be used. The message completes the sentence "the checkpoint ..."."""


def _intact_body(path: Path) -> io.BytesIO:
    """Checks the first line and the final digest of the file, and returns what lies between."""
    with path.open("rb") as file:
        first_line = file.readline(len(_SIGNATURE) + 20)
        if not first_line.startswith(_SIGNATURE + b" "):
            raise _Refused("is not a hallband checkpoint" if first_line else "is empty")
        rest = file.read()
    body, digest = rest[:-_DIGEST_BYTES], rest[-_DIGEST_BYTES:]
    if hashlib.sha256(first_line + body).digest() != digest:
        raise _Refused("is damaged or cut off")
    if first_line.split()[1:] != [b"%d" % _VERSION]:
        raise _Refused(f"is not in format version {_VERSION}; a later release may read it")
    return io.BytesIO(body)


def _bound_fields(
    width: float, rule: str, witness: str | None, proof: tuple[int, bytes] | None
) -> dict[str, Any]:
    place = None if proof is None else {"version": proof[0], "bytes": len(proof[1])}
    return {"width": width, "rule": rule, "witness": witness, "proof": place}


def _read_bound(
    fields: dict[str, Any], body: io.BytesIO
) -> tuple[float, str, str | None, tuple[int, bytes] | None]:
    place = fields["proof"]
    proof = None if place is None else (place["version"], body.read(place["bytes"]))
    return fields["width"], fields["rule"], fields["witness"], proof
