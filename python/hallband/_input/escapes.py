"""Keeps text from a file from splitting a line or steering a terminal."""

import re

# These are the control characters, the separators of lines, and the overrides of direction.
CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def escaped(message: str) -> str:
    return CONTROLS.sub(lambda control: ascii(control[0])[1:-1], message)
