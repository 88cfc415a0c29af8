"""Tells whether saved work belongs to a request."""

import hashlib

from restoration import __version__
from restoration.engine.recipe import recipe_to_text
from restoration.engine.request import Request
from restoration.io.cubes.opening import partners
from restoration.io.listing import input_files
from restoration.io.shoots import stamps


def fingerprint(request: Request) -> str:
    """Hexadecimal digits that change with the program's version, the recipe or an input file."""
    sides = [
        (place, name, sorted(stamps(input_files([path]))))
        for place, step in enumerate(request.steps)
        for name, path in sorted(step.files.items())
    ]
    cubes = request.inputs if request.last.spec.takes == "cube" else ()
    paths = [*request.inputs, *(partner for path in cubes for partner in partners(path))]
    inputs = [sorted(stamps(input_files([path]))) for path in paths]
    known = __version__, recipe_to_text(request.steps), inputs, sides
    return hashlib.sha256(ascii(known).encode()).hexdigest()
