"""Text files in whatever encoding an editor or a spreadsheet chose."""

import codecs
import re


def decode_text(content: bytes) -> str:
    """UTF-16 by its mark, else UTF-8, else Windows' Western code page."""
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    # DOS ends a file with Ctrl-Z, and text copied from a web page may keep its Markdown fence.
    return re.sub(r"(?m)^```\w*(?=\r?$)", "", text.rstrip("\x1a"))


def inert(cell: object) -> object:
    """A CSV cell that a spreadsheet cannot take for a formula. A signed number stays as it is."""
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return cell if cell[0] in "+-" and cell[1:].isdecimal() else f"'{cell}"
    return cell
