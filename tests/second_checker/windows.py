"""The search over windows."""

from .graph import read_automorphism, read_twins
from .words import require


class WindowPiece:
    def __init__(self, case, given):
        self.case, self.given = case, given  # a case is (lo, hi), or None if it is empty
        self.may_mirror = not given
        self.branches = []


class Branch:
    def __init__(self, case, vertex, position, before):
        self.case, self.vertex, self.position, self.before = case, vertex, position, before
        self.automorphisms = []


class Windows:
    def __init__(self, graph, words):
        self.graph, self.words, self.n = graph, words, graph.n
        self.previous = {v: twins[-1] for v, twins in read_twins(graph, words).items() if twins}
        self.following = {u: v for v, u in self.previous.items()}
        self.by_reach = [sorted((r, u) for u, r in edges.items()) for edges in graph.reach]

    def attempt(self):
        return WindowPiece(self.narrowed([0] * self.n, [self.n - 1] * self.n), given=False)

    def raised(self, old, hi, previous):
        """The `lo` of each vertex after one round of the rules, or None if the case is empty."""
        lo = list(old)
        for v, twin in previous.items():
            lo[v] = max(lo[v], lo[twin] + 1)
        for v in range(self.n):
            taken = set()
            for reach, u in self.by_reach[v]:
                position = lo[u]
                while position in taken:
                    position += 1
                taken.add(position)
                lo[v] = max(lo[v], position - reach)
        # An interval that is full or overfull may be taken to begin and end as windows do.
        for a in set(old):
            ends = sorted(hi[v] for v in range(self.n) if old[v] >= a)
            for within, b in enumerate(ends, 1):
                if within > b - a + 1:
                    return None
                if within == b - a + 1:
                    for v in range(self.n):
                        if a <= old[v] <= b < hi[v]:
                            lo[v] = max(lo[v], b + 1)
        return lo if all(a <= b for a, b in zip(lo, hi, strict=True)) else None

    def narrowed(self, lo, hi):
        def flip(positions):
            return [self.n - 1 - position for position in positions]

        while True:
            new_lo = self.raised(lo, hi, self.previous)
            if new_lo is None:
                return None
            flipped_hi = self.raised(flip(hi), flip(new_lo), self.following)
            if flipped_hi is None:
                return None
            if (new_lo, flip(flipped_hi)) == (lo, hi):
                return lo, hi
            lo, hi = new_lo, flip(flipped_hi)

    def imposed(self, case, vertices, position, before):
        if case is None:
            return None
        lo, hi = list(case[0]), list(case[1])
        for v in vertices:
            if before:
                hi[v] = min(hi[v], position - 1)
            else:
                lo[v] = max(lo[v], position)
        return self.narrowed(lo, hi)

    def give(self, piece):
        branch = piece.branches[self.words.number(len(piece.branches))]
        case = self.imposed(branch.case, [branch.vertex], branch.position, not branch.before)
        branch.case = None
        return WindowPiece(case, given=True)

    def step(self, piece, word):
        """Returns whether the piece is now refuted."""
        if word in ("<", ">="):
            v, position = self.words.number(self.n), self.words.number(self.n + 1)
            piece.branches.append(Branch(piece.case, v, position, word == "<"))
            piece.case = self.imposed(piece.case, [v], position, word == "<")
        elif word == "~":
            image = read_automorphism(self.graph, self.words)
            if piece.branches and piece.branches[-1].case is not None:
                lo, hi = piece.branches[-1].case
                for v, w in enumerate(image):
                    require((lo[v], hi[v]) == (lo[w], hi[w]), "the image has another window")
                    twin = image[self.previous[v]] if v in self.previous else None
                    require(self.previous.get(w) == twin, "the image has another twin before it")
                piece.branches[-1].automorphisms.append(image)
        elif word == "mirror":
            v = self.words.number(self.n)
            require(piece.may_mirror and not piece.branches, "no mirror is allowed here")
            require(v not in self.previous, f"{v} has a twin before it")
            piece.may_mirror = False
            piece.case = self.imposed(piece.case, [v], (self.n - 1) // 2 + 1, True)
        else:
            require(word == ".", f"unknown step {word!r}")
            require(piece.case is None, "the case is not empty")
            if not piece.branches:
                return True
            branch = piece.branches.pop()
            orbit = [branch.vertex]
            for v in orbit:  # grows as it is read
                orbit.extend({image[v] for image in branch.automorphisms}.difference(orbit))
            piece.case = self.imposed(branch.case, orbit, branch.position, not branch.before)
        return False
