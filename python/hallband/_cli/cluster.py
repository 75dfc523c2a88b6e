"""The connection behind `--scheduler`."""

from contextlib import nullcontext
from typing import Any

_CONNECT_SECONDS = 10


def connect(address: str | None) -> Any:
    """A context that gives a Dask client connected to `address`, or None if there is no address."""
    if address is None:
        return nullcontext()
    if not address.strip():
        raise ValueError("--scheduler needs the address of a Dask scheduler")
    try:
        from distributed import Client
    except ImportError as error:
        raise ImportError("--scheduler needs Dask: install hallband's 'dask' extra") from error
    return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
