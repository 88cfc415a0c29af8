"""Work on disk: each tab's documents as they change, and the files that were uploaded for them.

``tabs/<tab>/<page>.<name>.json`` is a document, and ``files/<random>/`` holds one upload.
"""

import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import platformdirs

from restoration.base.errors import InputError
from restoration.engine.recipe import step_from_json, step_to_json
from restoration.engine.request import Step
from restoration.io.documents import read_json, write_json
from restoration.io.source import reading
from restoration.ui.document import Document, new_token

VERSION = 1
KEPT_DAYS = 30
_DAY = 24 * 3600  # seconds; a file that no document names is kept so long, since Undo may want it
_LONGEST_NAME = 240  # bytes; file systems allow 255


class Saved(NamedTuple):
    """A document, the page that it was on, and when it last changed."""

    page: str
    document: Document
    time: float


def home() -> Path:
    """The folder of all saved work."""
    chosen = os.environ.get("RESTORATION_WORK")
    return Path(chosen).absolute() if chosen else platformdirs.user_data_path("restoration")


def new_folder() -> Path:
    """An empty folder, which stays for as long as a document names a file in it."""
    (home() / "files").mkdir(0o700, parents=True, exist_ok=True)
    folder = home() / "files" / new_token()
    folder.mkdir()
    return folder


def keep(files: Iterable[tuple[str, bytes | memoryview]]) -> list[Path]:
    """Write named files side by side, as a header and its data need, unless two share a name."""
    paths = []
    try:
        folder = new_folder()
        for name, content in files:
            path = folder / _file_name(name)
            if path.exists():
                path = Path(tempfile.mkdtemp(dir=folder)) / path.name
            path.write_bytes(content)
            paths.append(path)
    except OSError as error:
        raise InputError(f"The files cannot be kept in {home()}: {error.strerror}.") from error
    return paths


def as_known(path: Path) -> Path:
    """A file as the user knows it: the app's own folders mean nothing to them."""
    return Path(path.name) if path.is_relative_to(home()) else path


def write(tab: str, page: str, name: str, contents: Mapping[str, Any]) -> None:
    """Save what a tab has on a page."""
    (home() / "tabs").mkdir(0o700, parents=True, exist_ok=True)
    write_json(home() / "tabs" / tab / f"{page}.{name}.json", {"version": VERSION, **contents})


def read(tab: str, page: str) -> dict[str, Any] | None:
    """What a tab last saved on a page."""
    return next(map(_read, _newest_first(f"{tab}/{page}.*.json")), None)


def copy_tab(old: str, new: str) -> None:
    """Begin a tab with what another last had on each page."""
    newest = {file.name.partition(".")[0]: file for file in _newest_first(f"{old}/*.json")[::-1]}
    for file in newest.values():
        with suppress(OSError):  # the first change reports a disk that cannot be written
            (home() / "tabs" / new).mkdir(exist_ok=True)
            shutil.copy2(file, home() / "tabs" / new)


def recent() -> Iterator[Saved]:
    """The newest copy of each piece of work, the latest first."""
    newest = {file.name: file for file in _newest_first("*/*.json")[::-1]}
    for file in sorted(newest.values(), key=_modified, reverse=True):
        with suppress(InputError):  # the lab's, or that of a later release
            document = document_from_json(_read(file))
            tried = document.is_sample and not any(step.strokes for step in document.steps)
            if document.inputs and not document.clean and not tried:
                yield Saved(file.name.partition(".")[0], document, _modified(file))


def forget(document: Document) -> None:
    """Delete every copy of a document, and the uploads that no other one has."""
    for file in _newest_first(f"*/*.{document.name}.json"):
        file.unlink(missing_ok=True)
    own = str(document_to_json(document))
    _delete_unnamed(folder for folder in home().glob("files/*") if folder.name in own)


def tidy() -> None:
    """Delete documents that have not changed for `KEPT_DAYS`, and uploads that none needs."""
    for file in _newest_first("*/*.json"):
        if time.time() - _modified(file) > KEPT_DAYS * _DAY:
            with suppress(OSError):
                file.unlink()
                file.parent.rmdir()
    _delete_unnamed(each for each in home().glob("files/*") if time.time() - _modified(each) > _DAY)


def document_to_json(document: Document) -> dict[str, Any]:
    """Its fields, with each step as in a recipe and with its side files."""
    steps = [step_to_json(step) | {"files": step.files} for step in document.steps]
    clean = document.clean and document_to_json(document.clean)
    return vars(document) | {"steps": steps, "clean": clean}


def document_from_json(entry: Mapping[str, Any]) -> Document:
    """Undo `document_to_json`."""

    def step(each: Mapping[str, Any]) -> Step:
        files = {name: Path(path) for name, path in each["files"].items()}
        return replace(step_from_json(each), files=files)

    try:
        return Document(
            tuple(map(step, entry["steps"])),
            entry["place"],
            tuple(map(Path, entry["inputs"])),
            entry["truth"] and Path(entry["truth"]),
            entry["is_sample"],
            entry["clean"] and document_from_json(entry["clean"]),
            entry["name"],
        )
    except (KeyError, TypeError, AttributeError):
        raise InputError("The saved work on this page is damaged.") from None


def _read(file: Path) -> dict[str, Any]:
    contents = read_json(file)
    if not isinstance(contents, dict) or contents.get("version") != VERSION:
        raise InputError(f"{file} was saved by another version of the app.")
    return contents


def _modified(path: Path) -> float:
    try:
        return path.stat().st_mtime
    except OSError:  # another tab has just deleted it
        return 0.0


def _newest_first(pattern: str) -> list[Path]:
    files = (file for file in home().glob(f"tabs/{pattern}") if not file.name.startswith("."))
    return sorted(files, key=_modified, reverse=True)


def _delete_unnamed(folders: Iterable[Path]) -> None:
    with reading(str(home())):
        texts = [file.read_bytes() for file in _newest_first("*/*.json")]
    for folder in list(folders):
        ours = re.fullmatch("[0-9a-f]{24}", folder.name)  # the home may be a folder of the user's
        if ours and not any(folder.name.encode() in text for text in texts):
            shutil.rmtree(folder, ignore_errors=True)


def _file_name(sent: str) -> str:
    name = re.split(r"[/\\]", sent)[-1].replace("\0", "")
    name = name.encode(errors="replace")[-_LONGEST_NAME:].decode(errors="ignore")
    # On Windows a name such as "C:x" would replace the folder that it is joined to.
    return Path(name).name if name.strip(". ") else "unnamed"
