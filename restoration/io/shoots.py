"""The folders of a batch: what is in them, whether it has changed, and the summary table."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from restoration.base.errors import InputError
from restoration.io.listing import natural_key
from restoration.io.source import reading
from restoration.io.staging import staged_file
from restoration.io.text import inert


def contents(folder: Path) -> tuple[list[Path], list[Path]]:
    """The visible subfolders and files of a folder, in natural order."""
    with reading(str(folder)):
        entries = [p for p in folder.iterdir() if not p.name.startswith((".", "__MACOSX"))]
    entries.sort(key=lambda path: natural_key(path.name))
    return [p for p in entries if p.is_dir()], [p for p in entries if p.is_file()]


def is_folder(path: Path) -> bool:
    """Whether this is a folder rather than a file. Refuses what is neither."""
    if not path.exists():
        raise InputError(f"{path} does not exist.")
    return path.is_dir()


def stamps(paths: Iterable[Path]) -> list[tuple[str, int, int]]:
    """The name, size and time of each file, which change when it does."""
    found = []
    for path in paths:
        with reading(path.name):
            status = path.stat()
        found.append((path.name, status.st_size, status.st_mtime_ns))
    return found


def write_table(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    """Write a CSV file that a spreadsheet opens without taking any text for a formula."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)))
    writer.writeheader()
    for row in rows:
        writer.writerow({key: inert(value) for key, value in row.items()})
    with staged_file(path) as part:
        part.write_bytes(text.getvalue().encode("utf-8-sig", "backslashreplace"))
