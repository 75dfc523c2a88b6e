"""Writes files under a temporary name and renames them, so that none is left half written."""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hallband._types import PathLike


def checked_path(name: str, path: Any) -> PathLike:
    if not (isinstance(path, str | os.PathLike) and isinstance(os.fspath(path), str)):
        raise TypeError(f"{name} must be a path, not {type(path).__name__}")
    return path


def target_of(name: str, path: PathLike | None, taken: Mapping[str, PathLike]) -> Path | None:
    """Checks and resolves the output path in the argument `name`, if one was given."""
    return None if path is None else check_target(f"the {name}", checked_path(name, path), taken)


def check_target(name: str, path: PathLike, taken: Mapping[str, PathLike | int]) -> Path:
    """Refuses, before any work, a path that could not or must not be written. Returns it resolved.

    `taken` maps a description to the path or the descriptor of each file that is already in use.
    """
    try:
        target = Path(path).resolve()
    except RuntimeError:
        raise ValueError(f"{name} {path} is a loop of symbolic links") from None
    for title, other in taken.items():
        if _identity(other) == _identity(target):
            raise ValueError(f"{name} {path} is the same file as {title}")
    if os.fspath(path).endswith(("/", os.sep)) or (target.exists() and not target.is_file()):
        raise ValueError(f"{name} {path} is not a regular file")
    if target.exists() and not os.access(target, os.W_OK):
        raise ValueError(f"{name} {path} is write-protected")
    try:
        temporary = temporary_beside(target)
        temporary.touch(exist_ok=False)
        temporary.unlink()
    except OSError as error:
        raise ValueError(f"{name} {path} cannot be written: {error.strerror}") from None
    return target


def _identity(file: PathLike | int) -> object:
    """What all names of a file have in common, or the resolved path if there is no file yet."""
    try:
        status = os.stat(file)
    except OSError:
        return file if isinstance(file, int) else os.path.realpath(file)
    return status.st_dev, status.st_ino


@contextmanager
def atomic_write(target: Path, temporary: Path | None = None) -> Iterator[Path]:
    """Yields `temporary`, or a new temporary path beside `target`, for the block to write to.

    If the block writes a file there and raises nothing, that file replaces `target`.
    """
    temporary = temporary or temporary_beside(target)
    try:
        yield temporary
        if temporary.exists():
            with temporary.open("r+b") as file:
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, os.strerror(error.errno), str(target)) from None
    finally:
        temporary.unlink(missing_ok=True)


def temporary_beside(target: Path) -> Path:
    return target.with_name(f".hallband-{uuid.uuid4().hex}.tmp")
