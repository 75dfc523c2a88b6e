"""Finds the one matrix in a compressed file or a tar or zip archive. All of it stays in memory."""

import contextlib
import io
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath
from typing import NamedTuple, TypeAlias

from hallband._input.files.containers.compression import decompress
from hallband._input.files.refusals import Refusal, check_expansion, listed, reporting_damage

_DOCUMENTATION = re.compile(
    r"(?i)(^|/)(\.[^./]|__macosx|(readme|licen[cs]e|copying|citation|notes?|meta|ent)(\.[^/]*)?$)"
    r"|(^|/)readme[^/]*$|\.(md|rst|html?|pdf|png|jpe?g|gif|svg|bib|info)$"
)
_MATRIX_MARKET_SHAPE = re.compile(rb"%%MatrixMarket.*\n(?:%.*\n)*\s*(\d+)\s+(\d+)\s")
_DAMAGED = "it is no readable archive, but damaged or encrypted"
# It gives the member of a name, or at most so many of its bytes.
_Read: TypeAlias = Callable[[str, int | None], bytes]


class Unwrapped(NamedTuple):
    content: bytes
    extension: str
    stored_bytes: int
    member: str | None
    """The member that was asked for, unless an archive has answered that."""
    notes: list[str]


def unwrap(content: bytes, name: str, member: str | None) -> Unwrapped:
    stored, notes = len(content), []
    content = decompress(content, stored)
    if (from_archive := _extractor(content)) is not None:
        with reporting_damage(_DAMAGED):
            name, content = from_archive(content, member, stored)
        content, member = decompress(content, stored), None
        notes.append(f"read {name!r} from the archive")
        if _extractor(content) is not None:
            raise Refusal(f"{name!r} is an archive within an archive; unpack it first")
    extension = PurePosixPath(re.sub(r"\.(gz|bz2|xz)$", "", name.lower())).suffix[1:]
    return Unwrapped(content, extension, stored, member, notes)


def _extractor(content: bytes) -> Callable[[bytes, str | None, int], tuple[str, bytes]] | None:
    if content[257:263] in (b"ustar\0", b"ustar "):
        return _from_tar
    names = zipped_names(content)
    is_document = not {"[Content_Types].xml", "mimetype"}.isdisjoint(names)
    return None if is_document or all(name.endswith(".npy") for name in names) else _from_zip


def zipped_names(content: bytes) -> list[str]:
    """The files in a zip archive, or none if it is something else."""
    if not content.startswith(b"PK\3\4"):
        return []
    with open_zip(content) as archive:
        return archive.namelist()


@contextlib.contextmanager
def open_zip(content: bytes) -> Iterator[zipfile.ZipFile]:
    with reporting_damage(_DAMAGED), zipfile.ZipFile(io.BytesIO(content)) as archive:
        yield archive


def checked_expansion(members: list[zipfile.ZipInfo], stored: int) -> int:
    # Under the other methods, `zipfile` expands a block whole before it heeds the stated size.
    if {each.compress_type for each in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise Refusal("the zip archive is not compressed with deflate; unpack it first")
    expanded = sum(member.file_size for member in members)
    check_expansion(expanded, stored)
    return expanded


def _from_zip(content: bytes, wanted: str | None, stored: int) -> tuple[str, bytes]:
    with open_zip(content) as archive:
        # Some programs on Windows separate folders with backslashes.
        named = {each.filename.replace("\\", "/"): each for each in archive.infolist()}
        files = {name: each for name, each in named.items() if name[-1:] not in "/"}

        def read(name: str, most: int | None) -> bytes:
            checked_expansion([files[name]], stored)
            return archive.open(files[name]).read(most or files[name].file_size)

        return _extract(list(files), wanted and wanted.replace("\\", "/"), read)


def _from_tar(content: bytes, wanted: str | None, stored: int) -> tuple[str, bytes]:
    with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
        files = {}
        for member in archive:
            # A negative size would send the reader round in circles.
            if member.size < 0 or member.offset_data > archive.offset:
                raise tarfile.ReadError("a member has a negative size")
            if member.isfile():
                files[member.name] = member

        def read(name: str, most: int | None) -> bytes:
            check_expansion(files[name].size, stored)
            stream = archive.extractfile(files[name])
            return stream.read(most or files[name].size) if stream else b""

        return _extract(list(files), wanted, read)


def _extract(names: list[str], wanted: str | None, read: _Read) -> tuple[str, bytes]:
    if wanted is None:
        names = _without_companions([name for name in names if not _DOCUMENTATION.search(name)])
        if 1 < len(names) < 100:
            # A matrix that is not square is a right-hand side, or the like.
            shapes = {name: _MATRIX_MARKET_SHAPE.match(read(name, 1 << 14)) for name in names}
            square = [name for name, shape in shapes.items() if not shape or shape[1] == shape[2]]
            names = square or names
    elif wanted not in names:
        same_file = [name for name in names if PurePosixPath(name).name == wanted]
        wanted = same_file[0] if len(same_file) == 1 else wanted
    name = choose(names, wanted, "files")
    return name, read(name, None)


def _without_companions(names: list[str]) -> list[str]:
    """SuiteSparse packs `x/x_b.mtx` and the like beside `x/x.mtx`; KONECT's edges are `out.x`."""
    main = (re.fullmatch(r"((?:.*/)?([^/]+)/\2)\.(?:mtx|rb)", name) for name in names)
    stems = tuple(f"{match[1]}_" for match in main if match)
    konect = [name for name in names if re.fullmatch(r"(?:.*/)?([^/]+)/out\.\1", name)]
    return konect or [name for name in names if not name.startswith(stems)]


def choose(names: list[str], wanted: str | None, what: str) -> str:
    """The one of `names` that was asked for, or the only one."""
    if wanted in names or (wanted is None and len(names) == 1):
        return wanted or names[0]
    if not names:
        raise Refusal(f"it holds no {what} that could be a square matrix or a graph")
    if wanted is None:
        raise Refusal(f"it holds several {what}: {listed(names, 10)}; name the member")
    raise Refusal(f"it has no member {wanted!r}, only {listed(names, 10)}")
