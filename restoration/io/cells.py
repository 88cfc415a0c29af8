"""Delimited text as spreadsheets and scripts save it: lines into cells, and cells into numbers."""

import csv
import io
import math
import re
import unicodedata

Rows = list[tuple[int, list[str]]]  # the cells of each line, with its number in the file

DASHES = {"-", "--", "–", "—"}  # a line of them under the header is units or a rule
_SPREADSHEET_ERRORS = {"#n/a", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"}
MISSING = {"", "na", "n/a", "nan", "null", "none", "?", "."} | DASHES | _SPREADSHEET_ERRORS
# Empty, a comment, Excel's hint at the delimiter, or the Markdown fence around copied text.
SKIPPED_LINE = re.compile(r'\s*$|"?(#(?!N/A|[A-Z/0]+[!?])|%|sep=.\s*$)|```')
SNIFFED_LINES = 200
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{group} ']\d{{3}})+(\{mark}\d*)?")
    for mark, group in ((".", ","), (",", "."))
}


def split_cells(text: str, *, commas: bool = True) -> tuple[Rows, str]:
    """The cells of each line that is not skipped, and the delimiter: a comma only if ``commas``."""
    # NFKC gives a name one spelling, however it was typed. DOS ends a file with Ctrl-Z.
    text = unicodedata.normalize("NFKC", text).rstrip("\x1a")
    lines = [
        "\n" if SKIPPED_LINE.match(line) else line.replace("::", "\t")
        for line in io.StringIO(text, newline=None)
    ]
    sniffed = [re.sub(r'"[^"]*"', "", line) for line in lines[:SNIFFED_LINES] if line != "\n"]
    marks = "\t;|," if commas else "\t;|"  # a comma last, since it may also be the decimal mark
    usual = (mark for mark in marks if 2 * sum(mark in x for x in sniffed) > len(sniffed))
    delimiter = next(usual, " ")
    if delimiter == " ":
        lines = [line.strip() + "\n" for line in lines]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return [(reader.line_num, [cell.strip() for cell in row]) for row in reader if row], delimiter


def parse_number(cell: str, mark: str) -> float | None:
    """A cell's value with the decimal ``mark``: NaN if it is missing, None if it is a word."""
    if cell.lower() in MISSING:
        return math.nan
    if mark == "." and "_" not in cell:
        try:
            return float(cell)
        except ValueError:
            pass
    cell = cell.replace("−", "-")
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(rf"[^-\d{mark}]", "", cell)
    try:
        return float(cell.replace(mark, ".").replace("_", " "))
    except ValueError:
        return None
