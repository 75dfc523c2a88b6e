"""The search over prefixes."""

from math import inf

from .graph import read_automorphism, read_common_reach, read_twins
from .words import number, require


class PrefixPiece:
    def __init__(self, path=()):
        self.path, self.given = path, bool(path)
        self.prefix = ()
        self.tables = [{}]  # tables[c] belongs to the node of prefix[:c]


def refute(table, vertex, verdict):
    table[vertex] = max(verdict, table.get(vertex, 0))


class PrefixRules:
    """The steps, apart from the header, since a listing's openings have none of their own."""

    def __init__(self, graph, words, k, radii, earlier):
        self.graph, self.words, self.n = graph, words, graph.n
        self.k, self.radii, self.earlier = k, radii, earlier
        self.kept = {}
        self.beyond = {
            r: [sum(1 << v for v, d in enumerate(row) if d > r * self.k) for row in graph.distance]
            for r in self.radii
        }

    def attempt(self):
        return PrefixPiece()

    def far(self, p, r):
        bits = (1 << self.n) - 1
        for v in p:
            bits &= self.beyond[r][v]
        return bits

    def count(self, p, r=1):
        return self.far(p, r).bit_count()

    def need(self, c, r):
        return max(0, self.n - c - r * self.k)

    def passes(self, p):
        return all(self.count(p, r) >= self.need(len(p), r) for r in self.radii)

    def overdraws(self, p, c):
        if (self.far(p[:c], 1) & ~sum(1 << v for v in p)).bit_count() < self.need(c, 1):
            return True
        if 2 not in self.radii:
            return False
        return (self.far(p[:c], 2) & self.far(p, 1)).bit_count() < self.need(c, 2)

    def extended(self, p, u):
        require(u not in p and self.passes((*p, u)), f"{u} cannot follow {p}")
        return (*p, u)

    def give(self, piece):
        c, u = self.words.number(len(piece.prefix) + 1), self.words.number(self.n)
        require(c >= len(piece.path), "gives a case from within the path")
        path = self.extended(piece.prefix[:c], u)
        refute(piece.tables[c], u, 0)
        return PrefixPiece(path)

    def step(self, piece, word):
        """Returns whether the piece is now refuted."""
        p = piece.prefix
        if word.isdigit():
            u = number(word, self.n)
            piece.prefix = self.extended(p, u)
            high = {w: v for w, v in piece.tables[-1].items() if w != u and v >= len(p) + 2}
            piece.tables.append({w: v for w, v in high.items() if self.passes((*p, u, w))})
            return False
        if word == "x":
            require(p, "pops the empty prefix")
        else:
            overdrawn = [c for c in range(max(1, len(p) - self.k), len(p)) if self.overdraws(p, c)]
            require(word != "!" or overdrawn, f"{p} overdraws nothing")
            verdict = max([self.verdict(piece, word), *overdrawn])
            if word == ":":
                require(verdict >= max(len(p), 1), "the verdict is too low to keep")
                refute(self.kept, frozenset(p), verdict)
            if not p:
                return True
            refute(piece.tables[-2], p[-1], verdict)
        piece.prefix = p[:-1]
        piece.tables.pop()
        return False

    def verdict(self, piece, word):
        p = piece.prefix
        if word in ("=", "~"):
            image = read_automorphism(self.graph, self.words) if word == "~" else range(self.n)
            vertices = frozenset(image[v] for v in p)
            require(vertices in self.kept, "the set is not kept")
            return self.kept[vertices]
        if word == "d":
            w = self.words.number(self.n)
            require(p and piece.tables[-2].get(w) == inf, f"{w} is not refuted with infinity")
            far = self.far(p, 1)
            require(not any(far >> v & 1 for v in (w, *self.graph.reach[w])), "no stand-in")
            return inf
        if word == "!":
            return 0
        require(word in (".", ":"), f"unknown step {word!r}")
        return self.exhaust(p, piece.tables[-1], piece.path)

    def exhaust(self, p, table, path):
        q = self.need(len(p) + 1, 1)
        require(q > 0, "the prefix is too long for exhaustion")
        outside = [u for u in range(self.n) if u not in p]

        radii = [r for r in self.radii if self.need(len(p) + 1, r) > 0]
        for u, verdict in table.items():
            if verdict == inf and all(
                self.count((*p, u), r) >= self.count(p, r) - 1 for r in radii
            ):
                return inf

        counts = [self.count((*p, u)) for u in outside]
        if any(sum(count >= q - t + 1 for count in counts) < t for t in range(1, q + 1)):
            return inf

        on_path = len(p) < len(path) and path[: len(p)] == p
        least = inf
        for u in outside:
            if on_path:
                excused = u != path[len(p)]
            else:
                excused = any(twin not in p for twin in self.earlier.get(u, ()))
            if excused or not self.passes((*p, u)):
                continue
            verdicts = [table[u]] if u in table else []
            # Successors count by the table alone, whether or not they are excused.
            successors = [w for w in outside if w != u and self.count((*p, u, w)) >= q - 1]
            second = min((table.get(w, 0) for w in successors), default=inf)
            if second >= len(p) + 2:
                verdicts.append(second)
            require(verdicts, f"{u} is not refuted after {p}")
            least = min(least, max(verdicts))
        return 0 if on_path else least


class Prefixes(PrefixRules):
    def __init__(self, graph, words):
        k, radii = read_common_reach(graph, words), words.list(graph.n)
        require(radii[:1] == [1] and radii == sorted(radii), "bad radii")
        super().__init__(graph, words, k, radii, read_twins(graph, words))
