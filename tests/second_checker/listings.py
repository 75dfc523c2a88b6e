"""Listings, with none of the skips that the page allows."""

from .graph import read_automorphism, read_common_reach, read_twins
from .pieces import check_search
from .prefixes import PrefixRules
from .words import Invalid, number, require


class Opening(PrefixRules):
    def __init__(self, listing, vertices):
        super().__init__(listing.graph, listing.words, listing.k, [1], listing.earlier)
        self.size, self.vertices = listing.size, vertices

    def passes(self, p):
        return self.vertices.issuperset(p[: self.size]) and super().passes(p)

    def step(self, piece, word):
        require(word not in ("~", "d"), f"{word!r} is not allowed in an opening")
        return super().step(piece, word)


class Case:
    def __init__(self, chosen, far, listed, missing):
        self.chosen, self.far, self.listed, self.missing = chosen, far, listed, missing
        self.automorphisms = []


class Listing:
    def __init__(self, graph, words, version):
        self.version = version
        self.graph, self.words, self.n = graph, words, graph.n
        self.k = read_common_reach(graph, words)
        self.d, self.size = self.n - self.k - 1, words.number()
        require(1 <= self.size <= self.d, f"S is not from 1 to {self.d}")
        self.t = self.d - self.size + 1
        self.earlier = read_twins(graph, words)
        self.vertices = frozenset(range(self.n))
        self.rows = [self.vertices.difference([v], graph.reach[v]) for v in range(self.n)]
        self.openings = set()
        self.known_to_lead_on = {}

    def with_twins(self, vertices):
        classes = [{v, *earlier} for v, earlier in self.earlier.items()]
        return frozenset(vertices).union(*(c for c in classes if not c.isdisjoint(vertices)))

    def closure(self, far):
        return frozenset(v for v in self.vertices if far <= self.rows[v])

    def leads_on(self, far):
        if far not in self.known_to_lead_on:
            closure = self.closure(far)
            lacking = self.d - len(closure)
            smaller = (far & self.rows[v] for v in self.vertices - closure)
            self.known_to_lead_on[far] = lacking <= 0 or any(
                len(each) >= lacking and self.leads_on(each) for each in smaller
            )
        return self.known_to_lead_on[far]

    def ruled_out(self, far):
        closure = self.closure(far)
        return (
            not self.leads_on(far)
            or not self.leads_on(closure)
            or self.with_twins(closure) in self.openings
        )

    def check_opening(self):
        vertices = frozenset(self.words.list(self.n))
        require(self.with_twins(vertices) == vertices, "an opening splits a class of twins")
        check_search(Opening(self, vertices), self.words, "done")
        self.openings.add(vertices)

    def made(self, chosen, candidates, missing):
        far = self.vertices.intersection(*(self.rows[v] for v in chosen))
        # A chosen vertex's row holds all of the far set too, but it does not lower the number.
        left = {v for v in candidates if v not in chosen and len(far & self.rows[v]) >= self.t}
        idle = left & self.closure(far)
        return Case(chosen, far, left - idle, max(0, missing - len(idle)))

    def far_sets(self, case):
        """Yields the far set that each completing set gives, so some come more than once."""
        listed, most = sorted(case.listed), self.size - len(case.chosen)

        def extend(far, start, taken):
            # More vertices never enlarge a far set, so nothing is lost by stopping here.
            if len(far) < self.t:
                return
            if taken >= case.missing:
                yield far
            if taken < most:
                for i in range(start, len(listed)):
                    yield from extend(far & self.rows[listed[i]], i + 1, taken + 1)

        return extend(case.far, 0, 0)

    def unlist(self, case, vertex):
        orbit = [vertex]
        for v in orbit:  # grows as it is read
            images = {image[v] for image in case.automorphisms}
            orbit.extend(images.union(self.with_twins([v]) & case.listed).difference(orbit))
        case.listed.difference_update(orbit)

    def check_cases(self):
        stack = [self.made((), self.vertices, self.size)]
        while stack:
            word, case = self.words.next(), stack[-1]
            if word.isdigit():
                v = number(word, self.n)
                require(v in case.listed, f"{v} is not listed after {case.chosen}")
                require(len(case.chosen) < self.size, "S vertices are chosen already")
                stack.append(self.made((*case.chosen, v), case.listed, case.missing - 1))
            elif word == "~":
                image = read_automorphism(self.graph, self.words)
                require({image[v] for v in case.far} == case.far, "the far set is moved")
                require({image[v] for v in case.listed} == case.listed, "the list is moved")
                case.automorphisms.append(image)
            elif word == "circle" and self.version >= 3:
                for _ in range(self.n):
                    number(self.words.next(), self.n)
            else:
                require(word == ".", f"unknown step {word!r}")
                for far in self.far_sets(case):
                    if not self.ruled_out(far):
                        raise Invalid(f"the far set {sorted(far)} is not ruled out")
                stack.pop()
                if stack:
                    self.unlist(stack[-1], case.chosen[-1])


def check_listing(graph, words, version):
    listing = Listing(graph, words, version)
    while words.accept("opening"):
        listing.check_opening()
    listing.check_cases()
