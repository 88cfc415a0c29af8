"""Text files in whatever encoding an editor or a spreadsheet chose."""

import math

from charset_normalizer import from_bytes

_ENCODINGS = ["utf_8", "utf_16", "cp1252", "latin_1"]  # the last one takes any bytes


def decode_text(content: bytes) -> str:
    """UTF-8, UTF-16 with a byte-order mark, or Windows' Western code page."""
    # Tables of numbers are not prose: judged as such, UTF-8's São.jpg becomes SÃ£o.jpg. So the
    # library gets the least sample and no threshold, and goes by which encodings are valid.
    matches = from_bytes(
        content,
        cp_isolation=_ENCODINGS,
        steps=1,
        chunk_size=1,
        threshold=math.inf,
        preemptive_behaviour=False,
    )
    return str(matches.best())


def inert(cell: object) -> object:
    """A CSV cell that a spreadsheet cannot take for a formula. A signed number stays as it is."""
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return cell if cell[0] in "+-" and cell[1:].isdecimal() else f"'{cell}"
    return cell
