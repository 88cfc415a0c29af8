"""Tells whether saved work belongs to a request."""

import hashlib
from pathlib import Path

from restoration import __version__
from restoration.engine.recipe import recipe_to_text
from restoration.engine.request import Request
from restoration.io.cubes.opening import partners
from restoration.io.listing import input_files
from restoration.io.shoots import stamps


def fingerprint(request: Request) -> str:
    """Hexadecimal digits that change with the program's version, the recipe or an input file."""

    def stamped(path: Path) -> list[tuple[str, int, int]]:
        others = partners(path) if request.last.spec.takes == "cube" else []
        return sorted(stamps(input_files([path, *others])))

    sides = [
        (place, name, stamped(path))
        for place, step in enumerate(request.steps)
        for name, path in sorted(step.files.items())
    ]
    inputs = [stamped(path) for path in request.inputs]
    known = __version__, recipe_to_text(request.steps), inputs, sides
    return hashlib.sha256(ascii(known).encode()).hexdigest()
