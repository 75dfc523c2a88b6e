"""What the names in a header say about the columns below them."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

# Words that may be attached to a name without changing its meaning, as in "source_id". Like all
# patterns here, this is matched against names that `plain` has normalised.
_ID = r"(?:node|vertex|n?id|name|label|index|idx|ind|no|key)"
_ROLES = [
    ("source|src", "target|tgt|trg|dst|dest|destination|sink"),
    ("row", "col|column"),
    ("from|source|src|origin|start", "to|target|dst|dest|destination"),
    ("tail|parent|subject|fbus", "head|child|object|tbus"),
    ("sender|focal|node|predecessor", "receiver|recipient|neighbou?r|successor"),
    ("von|quelle|de|origen|origem|origine", "nach|ziel|vers|destino|destination|cible"),
]
# Prefixes or suffixes that tell the two ends apart in otherwise equal names, as in "city_from" and
# "city_to". A mark of one character counts only as a suffix.
_MARKS = ["1 2", "a b", "source target", "from to", "src dst", "start end", "origin destination"]
_NO_VERTEX = re.compile(r"time|date|year|day|hour|lat$|latitude|lon$|longitude|lng|score|weight")
_WEIGHT = re.compile(r"(?:edge|link)?(?:weights?|wt|wgt|w|values?|val|sign)")
_STRENGTH = re.compile(r"(?:edge|link)?(?:strength|capacity|coupling|coefficient)")
_DISTANCE = re.compile(r"(?:edge|link)?(?:cost|length|len|distance|dist)")
_ENTRY = re.compile(r"values?|val|x|v|s|a|aij|data|entry|coef+(?:icient)?")
_TOTAL = re.compile(
    r"(?:grand|sub|row|col|column)?(?:totals?|sums?)|all|summe|gesamt|totale|totaal"
)
_MOST_COLUMNS = 100


class Ends(NamedTuple):
    tail: int
    head: int
    is_certain: bool
    """The names "source" and "target" are. "i" and "j", or "gene1" and "gene2", may be labels."""


def plain(name: object) -> str:
    """Drops case, spaces and punctuation, which often change when a name is copied."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", str(name)).casefold())


def named_ends(header: Sequence[object]) -> Ends | None:
    """Returns the two columns whose names most clearly mark them as the ends of edges, if any."""
    names = [plain(name) for name in header[:_MOST_COLUMNS]]
    pairs = list(_marked_pairs(names))
    candidates = [
        *(Ends(*ends, True) for ends in _roles(names, _ROLES)),
        *(Ends(*ends, True) for stem, ends in pairs if re.fullmatch(f"{_ID}+", stem)),
        *(Ends(*ends, False) for ends in _roles(names, [("i", "j"), ("u", "v"), ("v", "w")])),
        *(Ends(*ends, False) for stem, ends in pairs if not _NO_VERTEX.search(stem)),
        *(Ends(*ends, False) for ends in _roles(names, [("start", "end"), ("level0", "level1")])),
    ]
    return next(iter(candidates), None)


def _roles(names: list[str], roles: list[tuple[str, str]]) -> Iterator[tuple[int, int]]:
    for words in roles:
        tail, head = (_find(rf"{_ID}*(?:{word}){_ID}*", names) for word in words)
        if tail is not None and head is not None:
            yield tail, head


def _marked_pairs(names: list[str]) -> Iterator[tuple[str, tuple[int, int]]]:
    for (tail, name), (first, second) in product(enumerate(names), map(str.split, _MARKS)):
        found = re.fullmatch(rf"(.+\D){first}|{first}(?<=..)(.+\D)", name)
        if found and (partner := found[1] + second if found[1] else second + found[2]) in names:
            yield found[1] or found[2], (tail, names.index(partner))


def _find(pattern: str | re.Pattern[str], names: Sequence[str]) -> int | None:
    return next((at for at, name in enumerate(names) if re.fullmatch(pattern, name)), None)


def named_weight(header: Sequence[str], ends: tuple[int, int]) -> int | None:
    names = ["" if at in ends else _without_unit(name) for at, name in enumerate(header)]
    patterns = [re.compile("weights?"), _WEIGHT, _STRENGTH, _DISTANCE]
    if names_a_matrix(header, ends):
        patterns.insert(0, _ENTRY)
    return next((at for each in patterns if (at := _find(each, names)) is not None), None)


def _without_unit(name: str) -> str:
    return plain(re.sub(r"(?<=\w)\s*[(\[].*[)\]]$|_(?:[kcm]?m|k?g|m?s|min|mi|miles)$", "", name))


def is_weight(name: str) -> bool:
    return bool(_WEIGHT.fullmatch(_without_unit(name))) or zero_is_an_edge(name) is not None


def zero_is_an_edge(name: str) -> bool | None:
    """A distance of 0 is an edge, and a capacity of 0 is none. Other names leave it open."""
    name = _without_unit(name)
    return True if _DISTANCE.fullmatch(name) else False if _STRENGTH.fullmatch(name) else None


def names_a_matrix(header: Sequence[str], ends: tuple[int, int]) -> bool:
    """Whether the header is that of matrix entries, such as "row, col" or "i, j, value"."""
    names = [plain(name) for name in header]
    tail, head = ("".join(names[end : end + 1]) for end in ends)
    if (tail, head) == ("i", "j"):
        return _find(_ENTRY, names) is not None
    return bool(re.fullmatch(rf"row{_ID}* col(?:umn)?{_ID}*", f"{tail} {head}"))


def are_one_kind(tail: str, head: str) -> bool:
    """Whether two names are mere letters, or begin alike as "caller" and "callee" do."""
    return max(len(tail), len(head)) < 3 or plain(tail)[:3] == plain(head)[:3]


def is_total(name: object) -> bool:
    return bool(_TOTAL.fullmatch(plain(name)))
