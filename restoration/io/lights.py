"""Files with a line for each light: directions (plain or RTI ``.lp``) and intensities."""

import math
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from restoration.base.errors import InputError
from restoration.io.cells import SKIPPED_LINE, Rows, parse_number, split_cells
from restoration.io.source import file_source, reading
from restoration.io.staging import staged_file
from restoration.io.text import decode_text

_MOST_BYTES = 2**25
_AXES = (("x", "y", "z"), ("lx", "ly", "lz"))
_COLOURS = (("red", "green", "blue"), ("r", "g", "b"))
_BRACKETS = "[]()"  # around vectors printed by Python or MATLAB
_MOST_SPARE_COLUMNS = 4
_TRIMMED = re.compile(
    r"^\s*//.*|^ +|(?<=\d)[ \t]+(#|//) .*"  # comments and indentation
    r"|(?<=\d)(?<![.,]\d)(?<![\d.,]{4})[\xa0\u202f](?=\d{3}\b)"  # a space between thousands
)
# A fraction before the numbers is one column too many, not part of an image's name.
_ENDS_IN_FRACTION = re.compile(r"(^|\.[a-zA-Z]\w+ )[-+]?\d+[.,]\d[-+\d., ]*+$")
_IMAGE_SUFFIX = re.compile(r"\.[a-z][a-z0-9]{1,3}$")


def read_lights(path: Path, names: Sequence[str]) -> tuple[np.ndarray, list[str]]:
    """A unit vector for each of the images ``names``, and warnings.

    Lines go to images by file stem if every image has one, and otherwise by order.
    """
    lines, notes = _without_spare_columns(path.name, _read_lines(path, _AXES))
    rows, warnings = _rows_for(path, lines, names, (3,), "x, y and z")
    rows = rows / np.maximum(np.abs(rows).max(1, keepdims=True), 1e-300)  # squares must fit
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    if not lengths.all():
        raise InputError(f"{path.name} gives {names[lengths.argmin()]} the direction 0 0 0.")
    return rows / lengths, notes + warnings


def read_intensities(path: Path, names: Sequence[str]) -> tuple[np.ndarray, list[str]]:
    """Red, green and blue power for each image, from one number a line or three."""
    lines = _read_lines(path, _COLOURS)
    rows, warnings = _rows_for(path, lines, names, (3, 1), "one intensity, or red, green and blue")
    if rows.min() <= 0:
        name = names[int(rows.min(1).argmin())]
        raise InputError(f"{path.name} gives {name} an intensity that is not above zero.")
    return np.broadcast_to(rows, (len(names), 3)), warnings


def write_lights(path: Path, names: Sequence[str], directions: np.ndarray) -> None:
    """Write an RTI ``.lp`` file."""
    lines = [
        # A name such as #1.jpg must not read as a comment.
        f"{'./' * bool(SKIPPED_LINE.match(name.lstrip()))}{' '.join(name.splitlines())} "
        f"{x:.6f} {y:.6f} {z:.6f}\n"
        for name, (x, y, z) in zip(names, directions, strict=True)
    ]
    with staged_file(path) as part:
        part.write_bytes(f"{len(lines)}\n{''.join(lines)}".encode(errors="replace"))


def _rows_for(
    path: Path, lines: Rows, names: Sequence[str], widths: tuple[int, ...], wanted: str
) -> tuple[np.ndarray, list[str]]:
    if len(lines) in widths and len(names) > 3:  # MATLAB's habit: a column for each light
        across = [found[1] for _, row in lines if (found := _fields(row, len(names)))]
        if len(across) == len(lines) and np.isfinite(across).all():
            return np.array(across).T, []
    width = next((w for w in widths if any(_fields(row, w) for _, row in lines[-2:])), widths[0])
    labels, rows = _table(path.name, lines, width, len(names), wanted)
    if not np.isfinite(rows).all():
        raise InputError(f"{path.name} holds a number that is too large.")
    places = {_stem(label): place for place, label in enumerate(labels)}
    stems = [_stem(name) for name in names]
    unique = len(places) == len(labels) and len(set(stems)) == len(stems)
    unnamed = [name for name, stem in zip(names, stems, strict=True) if stem not in places]
    if unique and not unnamed:
        return rows[[places[stem] for stem in stems]], []
    partly = unique and 0 < len(unnamed) < len(names)
    if len(rows) != len(names):
        lack = f", and none for {unnamed[0]}" if partly else ""
        raise InputError(f"{path.name} has {len(rows)} lights for {len(names)} photographs{lack}.")
    by_order = f"{path.name} does not name every photograph, so its lines were taken in order."
    return rows, [by_order] * partly


def _read_lines(path: Path, headers: Sequence[tuple[str, ...]]) -> Rows:
    """Each line's numbers and words. A name with spaces is several words, whatever splits cells."""
    with reading(path.name):
        text = decode_text(file_source(path).read(_MOST_BYTES))
        if "\0" in text:
            raise InputError(f"{path.name} is not a text file.")
        text = "\n".join(_TRIMMED.sub("", line) for line in text.splitlines())
        text = re.sub(r"(?m)^([^;\n]*); *$", r"\1", text)  # MATLAB ends a row with a semicolon
        # A comma is a decimal mark if it can be: 0,6 0 0,8 is one direction.
        rows = split_cells(text, commas=False)[0]
        if not all(_fields(row, 3) or _commas_are_decimal(row) for _, row in rows[-2:]):
            rows = split_cells(text)[0]
    lines = []
    for number, row in _by_header([(number, row) for number, row in rows if any(row)], headers):
        words = [word for cell in row for word in (cell.split() if _is_word(cell) else [cell])]
        lines.append((number, [word for word in words if word.strip(_BRACKETS)]))
    return [(number, words) for number, words in lines if words]


def _number(cell: str) -> float:
    """NaN for a word. No number here is so large that a lone comma would mark thousands."""
    mark = "," if cell.rfind(",") > cell.rfind(".") else "."
    # A spreadsheet may show -0.5 as (0.5), which must not pass for 0.5.
    doubtful = cell.endswith(",") or ("(" in cell and ")" in cell)
    value = None if doubtful else parse_number(cell.strip(_BRACKETS), mark)
    return math.nan if value is None else value


def _is_word(cell: str) -> bool:
    return math.isnan(_number(cell))


def _commas_are_decimal(row: list[str]) -> bool:
    return not any(_is_word(cell) for cell in row if "," in cell)


def _by_header(rows: Rows, headers: Sequence[tuple[str, ...]]) -> Rows:
    """If a header names the columns: each row below it as its image and those values."""
    for at, (_, header) in enumerate(rows):
        titles = [title.lower() for title in header]
        wanted = next((names for names in headers if set(names) <= set(titles)), None)
        if wanted and all(len(row) == len(titles) for _, row in rows[at + 1 :]):
            places = [titles.index(name) for name in wanted]
            found = []
            for number, row in rows[at + 1 :]:
                files = [cell for cell in row if _IMAGE_SUFFIX.search(cell.lower())]
                label = files[0] if files else "" if 0 in places else row[0]
                found.append((number, [label, *(row[place] or "?" for place in places)]))
            return found
    return rows


def _without_spare_columns(name: str, lines: Rows) -> tuple[Rows, list[str]]:
    """With no header, columns after x, y and z show by the unit vectors that come before them."""
    for spare in range(_MOST_SPARE_COLUMNS + 1):
        shorter = [(number, words[: -spare or None]) for number, words in lines]
        found = [_fields(words, 3) for _, words in shorter]
        lengths = [math.hypot(*each[1]) for each in found if each]
        if len(lengths) > 2 and found[-1] and all(abs(length - 1) < 0.02 for length in lengths):
            note = f"Unit vectors in {name} were taken as x, y and z, and later columns ignored."
            return shorter, [note] * (spare > 0)
    return lines, []


def _fields(words: list[str], width: int) -> tuple[str, list[float]] | None:
    """The label and the ``width`` numbers that end a line."""
    label, values = " ".join(words[:-width]), [_number(word) for word in words[-width:]]
    if len(values) < width or any(map(math.isnan, values)) or _ENDS_IN_FRACTION.search(label):
        return None
    return label, values


def _table(
    name: str, lines: Rows, width: int, count: int, wanted: str
) -> tuple[list[str], np.ndarray]:
    labels: list[str] = []
    rows, order = [], list(range(width))
    for number, words in lines:
        line = " ".join(words)
        if found := _fields(words, width):
            labels.append(found[0])
            rows.append(found[1])
        elif rows or re.search(r"\d[.,]\d+[ ;,]+[-+]?\d+[.,]\d", line):
            raise InputError(
                f"Line {number} of {name} does not end in {wanted}; "
                f"with further columns, add a header that names them."
            )
        elif sorted(axes := re.findall(r"\b[xyz]\b", line.lower())) == ["x", "y", "z"][:width]:
            order = [axes.index(axis) for axis in sorted(axes)]
    if not rows:
        raise InputError(f"{name} has no lines with {wanted}.")
    if width == 1 and len(rows) == count + 1 and rows[0] == [count]:
        del labels[0], rows[0]
    return labels, np.array(rows)[:, order]


def _stem(path: str) -> str:
    name = re.split(r"[\\/]", unicodedata.normalize("NFKC", path).casefold())[-1]
    # A delimiter within a name has become a space by now.
    return _IMAGE_SUFFIX.sub("", re.sub(r'[\s,;|"]+', " ", name).strip())
