"""The pieces of a search, which are the same for prefixes, windows and openings."""

from .words import require


def check_search(search, words, last):
    """Reads the steps and the word `last` that follows them."""
    pieces, present, proved = {}, None, False
    while (word := words.next()) != last:
        if word == "@":
            present = words.number(2**32)
            if present not in pieces:
                pieces[present] = search.attempt()
            continue
        require(present is not None, "a step belongs to no piece")
        if word == "give":
            new = words.number(2**32)
            require(new not in pieces, f"piece {new} is already open")
            pieces[new] = search.give(pieces[present])
        elif search.step(pieces[present], word):
            proved |= not pieces.pop(present).given
            present = None
    require(proved, "no attempt at the whole is refuted")
    require(not any(piece.given for piece in pieces.values()), "a given piece is still open")
