"""Files with a line for each light: directions (plain or RTI ``.lp``) and intensities."""

import codecs
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from restoration.base.errors import InputError
from restoration.io.source import file_source, reading
from restoration.io.staging import staged_file

_MOST_BYTES = 2**25
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)
_COMMENT = re.compile(r"\s*\"?(#|%|//|sep=)")
_PICTURE_SUFFIX = re.compile(r"\.[a-z][a-z0-9]{1,3}$")


def read_lights(path: Path, names: Sequence[str]) -> tuple[np.ndarray, list[str]]:
    """A unit vector for each of the pictures ``names``, and warnings.

    Lines go to pictures by file stem if every picture has one, and otherwise by order.
    """
    rows, warnings = _rows_for(path, names, (3,), "x, y and z")
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    if not lengths.all():
        raise InputError(f"{path.name} gives {names[lengths.argmin()]} the direction 0 0 0.")
    return rows / lengths, warnings


def read_intensities(path: Path, names: Sequence[str]) -> tuple[np.ndarray, list[str]]:
    """Red, green and blue power for each picture, from one number a line or three."""
    rows, warnings = _rows_for(path, names, (3, 1), "one intensity, or red, green and blue")
    if rows.min() <= 0:
        name = names[rows.min(1).argmin()]
        raise InputError(f"{path.name} gives {name} an intensity that is not above zero.")
    return np.broadcast_to(rows, (len(names), 3)), warnings


def write_lights(path: Path, names: Sequence[str], directions: np.ndarray) -> None:
    """Write an RTI ``.lp`` file."""
    lines = [
        f"{' '.join(name.splitlines())} {x:.6f} {y:.6f} {z:.6f}\n"
        for name, (x, y, z) in zip(names, directions, strict=True)
    ]
    with staged_file(path) as part:
        part.write_bytes(f"{len(lines)}\n{''.join(lines)}".encode(errors="replace"))


def _rows_for(
    path: Path, names: Sequence[str], widths: tuple[int, ...], wanted: str
) -> tuple[np.ndarray, list[str]]:
    lines = _lines(path)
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


def _lines(path: Path) -> list[tuple[int, str]]:
    with reading(path.name):
        content = file_source(path).read(_MOST_BYTES)
        wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        try:
            text = content.decode("utf-16" if wide else "utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("cp1252", "replace")
    if "\0" in text:
        raise InputError(f"{path.name} is not a text file.")
    text = re.sub(r'"(-?\d+),(\d+(?:[eE][-+]?\d+)?)"', r"\1.\2", text.replace("−", "-"))
    lines = (line.strip(' \t\xa0,;"\x1a') for line in text.splitlines())
    return [(n, line) for n, line in enumerate(lines, 1) if line and not _COMMENT.match(line)]


def _fields(line: str, width: int) -> tuple[str, list[float]] | None:
    """The label and the ``width`` numbers that end a line. A comma is a decimal mark if it can."""
    for separator in (r'(?:,?[\s;"|],?)+', r'[\s;,"|]+'):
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
            if not re.fullmatch(r"([-+]?\d+[.,]\d+[\s;,]*)+", rest):
                return rest.strip('" '), numbers[::-1]
    return None


def _table(
    name: str, lines: list[tuple[int, str]], width: int, count: int, wanted: str
) -> tuple[list[str], np.ndarray]:
    labels: list[str] = []
    rows, order = [], list(range(width))
    for number, line in lines:
        if found := _fields(line, width):
            labels.append(found[0])
            rows.append(found[1])
        elif rows or re.search(r"\d[.,]\d+[\s;,]+[-+]?\d+[.,]\d", line):
            raise InputError(f"Line {number} of {name} does not end in {wanted}.")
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
