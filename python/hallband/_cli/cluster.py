"""The connection behind `--scheduler`."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

_CONNECT_SECONDS = 10


@contextlib.contextmanager
def connect(address: str | None) -> Iterator[Any]:
    """Yields a Dask client connected to `address`, or None if there is no address."""
    if address is None:
        yield None
        return
    if not address.strip():
        raise ValueError("--scheduler needs the address of a Dask scheduler")
    try:
        from distributed import Client
    except ImportError as error:
        raise ImportError("--scheduler needs Dask: install hallband's 'dask' extra") from error
    with Client(address, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
        yield client
