"""What the names in a header say about the columns below them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

# Words that may be attached to a name without changing its meaning, as in "source_id". Like all
# patterns here, this is matched against names that `plain` has normalised.
_ID = r"(?:node|vertex|n?id|name|label|index|idx|ind|no|key)"
# Nouns that often name the vertices of published networks, as in "gene1" and "gene2".
_THING = re.compile(
    r"(?:node|vertex|n?id|name|label|gene|protein|symbol|interactor|bus|atom|user|person|author"
    rf"|actor|city|station|team|player|item|point|end|qubit|word|entity|site|character){_ID}*"
)
# Pairs of names for the two ends of an edge. The weak ones below may also mean something else.
_ROLES = [
    ("source|src", "target|tgt|trg|dst|dest|destination|sink"),
    ("row", "col|column"),
    ("from|source|src|origin|start", "to|target|dst|dest|destination"),
    ("tail", "head"),
    ("parent", "child"),
    ("sender", "receiver|recipient"),
    ("subject", "object"),
    ("fbus", "tbus"),
]
_WEAK_ROLES = [("i", "j"), ("u", "v"), ("v", "w"), ("start", "end")]
# Prefixes or suffixes that tell the two ends apart in otherwise equal names, as in "city_from" and
# "city_to". A mark of one character counts only as a suffix.
_MARKS = [
    ("1", "2"),
    ("a", "b"),
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("start", "end"),
    ("origin", "destination"),
]
_NO_VERTEX = re.compile(r"time|date|year|day|hour|lat$|latitude|lon$|longitude|lng|score|weight")
_WEIGHT = re.compile(
    r"(?:edge|link)?(?:weights?|wt|wgt|w|values?|val|strength|capacity|coupling|coefficient|sign)"
)
_DISTANCE = re.compile(r"(?:edge|link)?(?:cost|length|len|distance|dist)")
_ENTRY = re.compile(r"values?|val|x|v|s|a|aij|data|entry|coef+(?:icient)?")
_TWO_KINDS = (
    re.compile(rf"(?:user|customer|person|author|actor|student|member){_ID}*"),
    re.compile(rf"(?:item|product|movie|film|book|song|paper|course|group|event){_ID}*"),
)
_TOTAL = re.compile(
    r"(?:grand|sub|row|col|column)?(?:totals?|sums?)|all|summe|gesamt|totale|totaal"
)
_MOST_COLUMNS = 100


class Ends(NamedTuple):
    tail: int
    head: int
    evidence: Literal["certain", "likely", "possible"]
    """How sure the names are.

    "source" and "target" are certain, "i" and "j" are likely, and an arbitrary pair such as "xy1"
    and "xy2" is possible.
    """


def plain(name: object) -> str:
    """Drops case, spaces and punctuation, which often change when a name is copied."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", str(name)).casefold())


def named_ends(header: Sequence[object]) -> Ends | None:
    """Returns the two columns whose names most clearly mark them as the ends of edges, if any."""
    names = [plain(name) for name in header[:_MOST_COLUMNS]]
    pairs = list(_marked_pairs(names))
    candidates = [
        *(Ends(*ends, "certain") for ends in _roles(names, _ROLES)),
        *(Ends(*ends, "certain") for stem, ends in pairs if re.fullmatch(f"{_ID}+", stem)),
        *(Ends(*ends, "likely") for stem, ends in pairs if _THING.fullmatch(stem)),
        *(Ends(*ends, "likely") for ends in _roles(names, _WEAK_ROLES)),
        *(Ends(*ends, "possible") for stem, ends in pairs if not _NO_VERTEX.search(stem)),
    ]
    return next(iter(candidates), None)


def _roles(names: list[str], roles: list[tuple[str, str]]) -> Iterator[tuple[int, int]]:
    for words in roles:
        tail, head = (_find(rf"{_ID}*(?:{word}){_ID}*", names) for word in words)
        if tail is not None and head is not None:
            yield tail, head


def _marked_pairs(names: list[str]) -> Iterator[tuple[str, tuple[int, int]]]:
    for tail, name in enumerate(names):
        for first, second in _MARKS:
            options = [(name.removesuffix(first), "{0}{1}"), (name.removeprefix(first), "{1}{0}")]
            for stem, form in options[: 1 + (len(first) > 1)]:
                is_stem = stem != name and re.fullmatch(r".+\D", stem)
                if is_stem and (partner := form.format(stem, second)) in names:
                    yield stem, (tail, names.index(partner))


def _find(pattern: str | re.Pattern[str], names: Sequence[str]) -> int | None:
    return next((at for at, name in enumerate(names) if re.fullmatch(pattern, name)), None)


def named_weight(header: Sequence[str], ends: tuple[int, int]) -> int | None:
    names = ["" if at in ends else _without_unit(name) for at, name in enumerate(header)]
    patterns = [re.compile("weights?"), _WEIGHT, _DISTANCE]
    if names_a_matrix(header, ends):
        patterns.insert(0, _ENTRY)
    return next((at for each in patterns if (at := _find(each, names)) is not None), None)


def _without_unit(name: str) -> str:
    return plain(re.sub(r"(?<=\w)\s*[(\[].*[)\]]$|_(?:[kcm]?m|k?g|m?s|min|mi|miles)$", "", name))


def is_weight(name: str) -> bool:
    return bool(_WEIGHT.fullmatch(_without_unit(name))) or is_distance(name)


def is_distance(name: str) -> bool:
    """Whether the column is a distance, whose 0 means that the ends are close, not unjoined."""
    return bool(_DISTANCE.fullmatch(_without_unit(name)))


def names_a_matrix(header: Sequence[str], ends: tuple[int, int]) -> bool:
    """Whether the header is that of matrix entries, such as "row, col" or "i, j, value"."""
    names = [plain(name) for name in header]
    tail, head = ("".join(names[end : end + 1]) for end in ends)
    if (tail, head) == ("i", "j"):
        return _find(_ENTRY, names) is not None
    return bool(re.fullmatch(rf"row{_ID}* col(?:umn)?{_ID}*", f"{tail} {head}"))


def are_two_kinds(tail: str, head: str) -> bool:
    """Whether the two columns name different kinds of thing, such as users and films.

    Each kind is usually numbered on its own, so user 1 and film 1 are not the same vertex.
    """
    first, second = _TWO_KINDS
    orders = [(tail, head), (head, tail)]
    return any(first.fullmatch(plain(u)) and second.fullmatch(plain(v)) for u, v in orders)


def is_total(name: object) -> bool:
    return bool(_TOTAL.fullmatch(plain(name)))


def is_row_number(name: str) -> bool:
    return bool(re.fullmatch(rf"(?:edge|link|line|row){_ID}*|id|index|no|nr|unnamed0", plain(name)))
