"""A second certificate checker, written from docs/certificate-format.md alone.

It shares nothing with the library, so where the two agree the page is enough. Each rule follows
its definition and nothing is incremental: it is meant for graphs of a few dozen vertices, and
of about 25 where the proof is a listing.
"""

from .counting import check_ball, check_first, check_spine
from .graph import Graph, reduced
from .listings import check_listing
from .pieces import check_search
from .prefixes import Prefixes
from .windows import Windows
from .words import Invalid, Words, require

__all__ = ["Graph", "Invalid", "Prefixes", "Windows", "Words", "check"]


def check_bound(n, weights, bound, version, words):
    def reach(weight):
        return max(length for length in range(n) if length * weight < bound)

    graph = Graph(n, [(u, v, w, reach(w)) for (u, v), w in weights.items()])
    while (smaller := reduced(graph, words)) is not None:
        graph = smaller
    proof = words.next()
    if proof in ("prefixes", "windows"):
        check_search((Prefixes if proof == "prefixes" else Windows)(graph, words), words, "end")
        return
    if proof == "listing":
        require(version != "1", "a listing needs version 2")
        check_listing(graph, words, int(version))
    elif proof == "ball":
        check_ball(graph, words)
    elif proof == "first":
        check_first(graph)
    else:
        require(proof == "spine", f"unknown proof {proof!r}")
        check_spine(graph, words)
    words.expect("end")


def check(n, weights, data):
    """Returns the lower bound (0 without one) and the width of the order (None without one).

    `weights` maps each edge (u, v), with u < v, to its weight, and `data` is the file's bytes.
    """
    words = Words(data)
    words.expect("hallband-certificate")
    version = words.next()
    require(version in ("1", "2", "3"), f"unknown version {version!r}")
    plain = words.accept("plain")
    if plain:
        weights = dict.fromkeys(weights, 1.0)
    else:
        words.expect("weighted")
    require((words.number(), words.number()) == (n, len(weights)), "made for another graph")

    bound, width = 0, None
    if words.accept("order"):
        width = words.real()
        at = {v: i for i, v in enumerate(words.different(n, n))}
        actual = max((w * abs(at[u] - at[v]) for (u, v), w in weights.items()), default=0)
        require(actual == width, f"the order has width {actual}, not {width}")
    if words.accept("bound"):
        bound = words.real()
        require(bound > 0 and (bound.is_integer() or not plain), f"{bound} cannot be a bound")
        check_bound(n, weights, bound, version, words)
    else:
        words.expect("end")
    require(not words.rest, "words follow the end")
    return bound, width
