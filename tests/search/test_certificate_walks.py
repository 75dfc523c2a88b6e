"""Random walks through the steps that the format allows, which no solver would write.

The second checker says which steps are legal. The first must agree on each, and no walk may ever
finish a proof of a false bound.
"""

import itertools
import random
from collections import deque

import hallband as hb
import networkx as nx
import pytest
import second_checker
from support.graphs import brute_force_bandwidth


def twin_classes(graph):
    by_neighbours = {}
    for v in graph:
        by_neighbours.setdefault(frozenset(graph[v]), []).append(v)
    return [members for members in by_neighbours.values() if len(members) > 1]


def prefix_step(piece, n, images, rng):
    v, depth = rng.randrange(n), rng.randint(0, len(piece.prefix))
    steps = [
        ("give", depth, v),
        ("x",),
        ("~", *rng.choice(images)),
        ("=",),
        ("d", v),
        ("!",),
        (":",),
        (".",),
        (v,),
    ]
    return rng.choices(steps, [1, 1, 4, 4, 6, 4, 9, 5, 16])[0]


def window_step(piece, n, images, rng):
    v = rng.randrange(n)
    first, last = (0, n) if piece.case is None else (piece.case[0][v], piece.case[1][v])
    cut = (rng.choice(["<", ">="]), v, rng.randint(min(first + 1, last), last))
    steps = [
        ("give", rng.randint(0, len(piece.branches))),
        ("mirror", v),
        ("~", *rng.choice(images)),
        (".",),
        cut,
    ]
    return rng.choices(steps, [1, 2, 4, 10, 8])[0]


def walk(graph, k, kind, rng):
    """Returns the lines of a search, whether they finish it, and illegal steps by their places."""
    n, classes = len(graph), twin_classes(graph)
    matcher = nx.isomorphism.GraphMatcher(graph, graph)
    images = [
        [each[v] for v in range(n)] for each in itertools.islice(matcher.isomorphisms_iter(), 16)
    ]
    head = [*([k, 2, 1, 2] if kind == "prefixes" else []), "twins", len(classes)]
    head += [word for members in classes for word in (len(members), *members)]
    words = second_checker.Words(" ".join(map(str, head)).encode())
    rules_of = second_checker.Prefixes if kind == "prefixes" else second_checker.Windows
    rules = rules_of(second_checker.Graph(n, [(u, v, 1.0, k) for u, v in graph.edges]), words)
    lines, illegal, pieces, current = [(kind, *head)], [], {0: rules.attempt()}, None
    for number in range(1, 600):
        if not pieces:
            break
        if current not in pieces or rng.random() < 0.02:
            current = rng.choice(list(pieces))
            lines.append(("@", current))
        piece = pieces[current]
        word, *arguments = (prefix_step if kind == "prefixes" else window_step)(
            piece, n, images, rng
        )
        line = (word, number, *arguments) if word == "give" else (word, *arguments)
        words.rest = deque(map(str, arguments))
        try:
            if word == "give":
                pieces[number] = rules.give(piece)
            elif rules.step(piece, str(word)):
                del pieces[current]
            lines.append(line)
        except second_checker.Invalid:
            illegal.append((len(lines), line))
    return lines, not pieces, illegal


def outcome(graph, k, lines, path):
    header = ("hallband-certificate 1 plain", len(graph), len(graph.edges), "bound", k + 1)
    path.write_text("\n".join(" ".join(map(str, line)) for line in [header, *lines, ["end"]]))
    try:
        hb.verify(nx.to_numpy_array(graph), path)
    except hb.InvalidCertificate as error:
        return "unfinished" if 'step "end"' in str(error) else "illegal"
    return "valid"


@pytest.mark.parametrize("kind", ["prefixes", "windows"])
def test_walks(kind, tmp_path):
    rng, path, finished = random.Random(0), tmp_path / "proof", 0
    for seed in range(40):
        n = rng.randint(5, 7)
        graph = nx.gnp_random_graph(n, 0.6, seed) if seed % 3 else nx.circulant_graph(n, [1, 3])
        bandwidth = brute_force_bandwidth(nx.to_numpy_array(graph))
        for k in range(max(bandwidth - 1, 1), bandwidth + 1):
            lines, is_finished, illegal = walk(graph, k, kind, rng)
            assert not (is_finished and k == bandwidth), lines
            assert outcome(graph, k, lines, path) == ("valid" if is_finished else "unfinished")
            for at, line in rng.sample(illegal, min(len(illegal), 8)):
                assert outcome(graph, k, [*lines[:at], line], path) == "illegal", (lines[:at], line)
            finished += is_finished
    assert finished > 15
