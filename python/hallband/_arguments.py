"""Checks on scalar arguments and orderings."""

from __future__ import annotations

import numbers
import operator
import re
import sys
from collections.abc import Callable
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hallband import _core

Columns: TypeAlias = tuple[str | int, ...]
# The time limit in seconds, the number of threads, and the memory limit in bytes.
Limits: TypeAlias = tuple[float | None, int | None, int]
# The same limits followed by the progress callback, which is how the core takes them.
Options: TypeAlias = tuple[float | None, int | None, int, Callable[..., object] | None]
NO_LIMITS: Options = None, None, _core.DEFAULT_MEMORY_LIMIT, None


def integer(name: str, value: int, least: int, most: int | None = None) -> int:
    if type(value) is not int:
        if isinstance(value, bool | np.bool_) or not isinstance(value, numbers.Integral):
            raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
        value = operator.index(value)
    if value < least or (most is not None and value > most):
        accepted = f"at least {least}" if most is None else f"from {least} to {most}"
        raise ValueError(f"{name} must be {accepted}, not {value}")
    return value


def non_negative(name: str, value: Any) -> float:
    is_real = type(value) is float or (type(value) is not bool and isinstance(value, numbers.Real))
    if not is_real:
        raise TypeError(f"{name} must be a real number, not {type(value).__name__}")
    if not value >= 0:
        raise ValueError(f"{name} must be 0 or more, not {value}")
    return float(min(value, sys.float_info.max) if isinstance(value, int) else value)


def choice(name: str, value: Any, choices: list[str]) -> str:
    if isinstance(value, str) and value in choices:
        return value
    error = ValueError if isinstance(value, str) else TypeError
    raise error(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def columns(value: Any) -> Columns | None:
    if value is None:
        return None
    if isinstance(value, str):
        parts = map(str.strip, value.split(","))
        value = [int(part) if part.isdecimal() else part for part in parts]
    if not hasattr(value, "__getitem__") or any(
        isinstance(each, bool) or not isinstance(each, str | numbers.Integral) for each in value
    ):
        raise TypeError(f"columns must be a sequence of names or numbers, not {value!r}")
    chosen = tuple(each if isinstance(each, str) else int(each) for each in value)
    if len(chosen) not in (2, 3) or any(isinstance(each, int) and each < 0 for each in chosen):
        raise ValueError(
            "columns must be the two ends and perhaps the weight, by name or by number from 0, "
            f"not {chosen}"
        )
    return chosen


def limits(time_limit: float | None, threads: int | None, memory_limit: int | None) -> Limits:
    return (
        None if time_limit is None else non_negative("time_limit", time_limit),
        None if threads is None else integer("threads", threads, 1, _core.MAX_THREADS),
        _core.DEFAULT_MEMORY_LIMIT
        if memory_limit is None
        else min(integer("memory_limit", memory_limit, 1), sys.maxsize),
    )


def seed(value: int) -> int:
    return integer("seed", value, 0, 2**64 - 1)


def border(value: int | str, n: int) -> int | None:
    """Returns the number of vertices in the border, or None for "auto"."""
    if not isinstance(value, str):
        return integer("border", value, 0, n)
    if value != "auto":
        raise ValueError(f"border must be a number of vertices or 'auto', not {value!r}")
    return None


def card(device: str) -> int | None:
    """Returns the number of the GPU that `device` names, or None for the CPU."""
    if not (isinstance(device, str) and (found := re.fullmatch(r"cpu|cuda(:[0-9]{1,6})?", device))):
        raise ValueError(f"device must be 'cpu', 'cuda' or a card such as 'cuda:1', not {device!r}")
    return None if device == "cpu" else int((found[1] or ":0")[1:])


def ordering(name: str, value: Any) -> NDArray[np.int64]:
    """Converts an ordering, or a result that holds one, to a contiguous vector of int64.

    Whether it is a permutation is not checked here, since the core does that.
    """
    perm = getattr(value, "perm", value)
    if perm is None:
        raise ValueError(f"{name} holds no ordering: {value}")
    array = np.asarray(perm)
    if array.size and array.dtype.kind not in "iu":
        raise TypeError(f"{name} must be a sequence of integers, not of {array.dtype}")
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, but has shape {array.shape}")
    return np.require(array, np.int64, ["C", "A"])


def places(name: str, given: list[Any], wanted: list[Any], owner: str) -> NDArray[np.intp]:
    """Where each of `wanted`, the labels of `owner`, is among those `given` in the argument `name`.

    Raises ValueError unless the two are the same labels, and each can be told from the others.
    """
    if given == wanted:
        return np.arange(len(given))
    place, known = {label: at for at, label in enumerate(given)}, set(wanted)
    faults = chain(
        (f"has the label {label!r}, which {owner} lack" for label in given if label not in known),
        (f"lacks the label {label!r} of {owner}" for label in wanted if label not in place),
        [f"cannot be paired with {owner}, since a label is repeated"],
    )
    if known != place.keys() or not len(given) == len(wanted) == len(known):
        raise ValueError(f"{name} {next(faults)}; relabel it, or pass an array to go by position")
    return np.array([place[label] for label in wanted], np.intp)


def by_labels(
    name: str, perm: NDArray[Any], in_order: list[Any] | None, labels: list[Any] | None
) -> NDArray[Any]:
    """An ordering for the matrix with these `labels`, from a result's `perm` and its own labels."""
    if in_order is None or labels is None:
        return perm
    if len(labels) == len(perm) and [labels[v] for v in perm.tolist()] == in_order:
        return perm
    return np.argsort(places(name, in_order, labels, "the matrix's rows"))


def inverse_of(name: str, perm: Any, n: int) -> NDArray[np.intp]:
    order, inverse = ordering(name, perm), np.full(n, -1)
    if len(order) == n and order.min(initial=0) >= 0 and order.max(initial=-1) < n:
        inverse[order] = np.arange(n)
    if len(order) != n or inverse.min(initial=0) < 0:
        raise ValueError(f"{name} must be a permutation of the {n} rows, counted from 0")
    return inverse
