"""Files with a line for each light: directions (plain or RTI ``.lp``) and intensities."""

import csv
import math
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from restoration.base.errors import InputError
from restoration.io.source import file_source, reading
from restoration.io.staging import staged_file
from restoration.io.text import decode_text

Lines = list[tuple[int, str]]  # each with its number in the file

_MOST_BYTES = 2**25
_NUMBER = re.compile(r"[-+]?(\d++[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)
_COMMENT = re.compile(r"\s*\"?(#(?!N/A|[A-Z/0]+[!?])|%|//|sep=)")
_TITLES = (("x", "y", "z"), ("lx", "ly", "lz"), ("red", "green", "blue"), ("r", "g", "b"))
_SEPARATORS = (r'(?:,?[\s;"|],?)+', r'[\s;,"|]+')  # a comma as a decimal mark, then as a gap
_MARGIN = ' \t,;"'
_MOST_SPARE_COLUMNS = 4
_PICTURE_SUFFIX = re.compile(r"\.[a-z][a-z0-9]{1,3}$")


def read_lights(path: Path, names: Sequence[str]) -> tuple[np.ndarray, list[str]]:
    """A unit vector for each of the pictures ``names``, and warnings.

    Lines go to pictures by file stem if every picture has one, and otherwise by order.
    """
    lines, notes = _without_spare_columns(path.name, _by_title(_lines(path), _TITLES[:2]))
    rows, warnings = _rows_for(path, lines, names, (3,), "x, y and z")
    rows = rows / np.maximum(np.abs(rows).max(1, keepdims=True), 1e-300)  # squares must fit
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    if not lengths.all():
        raise InputError(f"{path.name} gives {names[lengths.argmin()]} the direction 0 0 0.")
    return rows / lengths, notes + warnings


def read_intensities(path: Path, names: Sequence[str]) -> tuple[np.ndarray, list[str]]:
    """Red, green and blue power for each picture, from one number a line or three."""
    lines = _by_title(_lines(path), _TITLES[2:])
    rows, warnings = _rows_for(path, lines, names, (3, 1), "one intensity, or red, green and blue")
    if rows.min() <= 0:
        name = names[int(rows.min(1).argmin())]
        raise InputError(f"{path.name} gives {name} an intensity that is not above zero.")
    return np.broadcast_to(rows, (len(names), 3)), warnings


def write_lights(path: Path, names: Sequence[str], directions: np.ndarray) -> None:
    """Write an RTI ``.lp`` file."""
    lines = [
        # A name such as #1.jpg must not read as a comment.
        f"{'./' * bool(_COMMENT.match(name))}{' '.join(name.splitlines())} "
        f"{x:.6f} {y:.6f} {z:.6f}\n"
        for name, (x, y, z) in zip(names, directions, strict=True)
    ]
    with staged_file(path) as part:
        part.write_bytes(f"{len(lines)}\n{''.join(lines)}".encode(errors="replace"))


def _rows_for(
    path: Path, lines: Lines, names: Sequence[str], widths: tuple[int, ...], wanted: str
) -> tuple[np.ndarray, list[str]]:
    if len(lines) in widths and len(names) > 3:  # MATLAB's habit: a column for each light
        across = [found[1] for _, line in lines if (found := _fields(line, len(names)))]
        if len(across) == len(lines) and np.isfinite(across).all():
            return np.array(across).T, []
    width = next((w for w in widths if any(_fields(line, w) for _, line in lines[-2:])), widths[0])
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


def _lines(path: Path) -> Lines:
    with reading(path.name):
        text = decode_text(file_source(path).read(_MOST_BYTES))
    if "\0" in text:
        raise InputError(f"{path.name} is not a text file.")
    # Marks between thousands, where they cannot be gaps: 1 200,5 and "1,200.5" and ;1.200,5;
    text = re.sub(r"(?<![\d.,])(\d{1,3})[\xa0\u202f](?=\d{3}\b)", r"\1", text)
    text = re.sub(r'"(\d{1,3}),(\d{3}\.\d+)"', r"\1\2", text)
    text = re.sub(r"(?m)(^|[;\t])(\d{1,3})\.(\d{3},\d+)(?=[;\t]|\r?$)", r"\1\2\3", text)
    text = unicodedata.normalize("NFKC", text).replace("−", "-")
    text = re.sub(r'"(-?\d+),(\d+(?:[eE][-+]?\d+)?)"', r"\1.\2", text)
    text = re.sub(r"(?<=\d)[ \t]+(#|//) .*", "", text)
    lines = enumerate(text.splitlines(), 1)
    return [(n, line) for n, line in lines if line.strip(_MARGIN) and not _COMMENT.match(line)]


def _by_title(lines: Lines, choices: Sequence[tuple[str, ...]]) -> Lines:
    """If a header names the columns: each line below it as its picture and those values."""
    for at, (_, header) in enumerate(lines):
        delimiter = next((mark for mark in "\t;|," if mark in header), " ")
        titles = [title.lower() for title in _cells(header, delimiter)]
        wanted = next((names for names in choices if set(names) <= set(titles)), None)
        rows = [_cells(line, delimiter) for _, line in lines[at + 1 :]] if wanted else []
        if wanted and all(len(row) == len(titles) for row in rows):
            places = [titles.index(name) for name in wanted]
            found = []
            for (number, _), row in zip(lines[at + 1 :], rows, strict=True):
                files = [cell for cell in row if _PICTURE_SUFFIX.search(cell.lower())]
                label = files[0] if files else "" if 0 in places else row[0]
                found.append((number, "\t".join([label, *(row[place] or "?" for place in places)])))
            return found
    return lines


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _without_spare_columns(name: str, lines: Lines) -> tuple[Lines, list[str]]:
    """With no header, columns after x, y and z show by the unit vectors that come before them."""
    shorter = lines
    for spare in range(_MOST_SPARE_COLUMNS + 1):
        found = [_fields(line, 3) for _, line in shorter]
        lengths = [math.hypot(*each[1]) for each in found if each]
        if len(lengths) > 2 and found[-1] and all(abs(length - 1) < 0.02 for length in lengths):
            note = f"Unit vectors in {name} were taken as x, y and z, and later columns ignored."
            return shorter, [note] * (spare > 0)
        shorter = [(number, _without_last_cell(line)) for number, line in shorter]
    return lines, []


def _without_last_cell(line: str) -> str:
    line = line.strip(_MARGIN)
    gaps = list(re.finditer(_SEPARATORS["." in line and ";" not in line], line))
    return line[: gaps[-1].start()] if gaps else line


def _fields(line: str, width: int) -> tuple[str, list[float]] | None:
    """The label and the ``width`` numbers that end a line. A comma is a decimal mark if it can."""
    line = line.strip(_MARGIN)
    for separator in _SEPARATORS:
        rest, numbers = line.rstrip("]) "), []
        for _ in range(width):
            gaps = list(re.finditer(separator, rest))
            start, end = gaps[-1].span() if gaps else (0, 0)
            rest, word = rest[:start], rest[end:].lstrip("[(")
            if not _NUMBER.fullmatch(word):
                break
            numbers.append(float(word.replace(",", ".")))
        else:
            # A fraction before the numbers is one column too many, not a picture's name.
            if not re.search(r"(^|\.[a-zA-Z]\w+\"?[\s;,]+)[-+]?\d+[.,]\d[-+\d.\s;,]*+$", rest):
                return rest.strip('" '), numbers[::-1]
    return None


def _table(
    name: str, lines: Lines, width: int, count: int, wanted: str
) -> tuple[list[str], np.ndarray]:
    labels: list[str] = []
    rows, order = [], list(range(width))
    for number, line in lines:
        if found := _fields(line, width):
            labels.append(found[0])
            rows.append(found[1])
        elif rows or re.search(r"\d[.,]\d+[\s;,]+[-+]?\d+[.,]\d", line):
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
    return _PICTURE_SUFFIX.sub("", name.strip())
