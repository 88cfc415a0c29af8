"""Tells inputs from side files and strays, when a person hands over a whole folder."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from restoration.base.errors import InputError
from restoration.io.listing import input_files, natural_key
from restoration.steps.spec import Spec, name_matches

_CLUTTER = (".*", "thumbs.db", "desktop.ini")


@dataclass(frozen=True)
class Sorted:
    """``files`` holds side files by their name."""

    inputs: list[Path]
    files: dict[str, Path]
    strays: list[Path]


def typed_path(text: str) -> Path:
    """A typed or pasted full path. A file manager's "copy path" adds quotation marks."""
    path = Path(os.path.expanduser(text.strip().strip("\"'")))
    if not path.is_absolute():
        raise InputError(f"{path} is not a full path, such as {Path.home() / 'Images'}.")
    return path


def files_at(text: str) -> list[Path]:
    """The file at a typed path, or those in the folder there, in natural order."""
    path = typed_path(text)
    if path.is_file():
        return [path]
    if not path.is_dir():
        raise InputError(f"There is no file or folder {path}.")
    files = sorted(filter(Path.is_file, path.iterdir()), key=lambda file: natural_key(file.name))
    if not files:
        raise InputError(f"{path} holds no files.")
    return files


def sort_files(spec: Spec, paths: Sequence[Path]) -> Sorted:
    """One file is always an input. Among several, side files are known by their names."""
    if len(paths) == 1:
        return Sorted(list(paths), {}, [])
    rest, files = [path for path in paths if not name_matches(path, _CLUTTER)], {}
    for side in spec.files:
        named = [path for path in rest if side.is_called(path)]
        if len(named) == 1 and len(rest) > 1:
            files[side.name] = named[0]
            rest.remove(named[0])
    images = set(input_files(list({path.parent for path in rest}))) if spec.takes_clip else ()
    inputs = [path for path in rest if path in images]
    if len(inputs) < (1 if spec.single_input else 2):  # such as a video beside its cover image
        inputs = rest
    return Sorted(inputs, files, [path for path in rest if path not in inputs])
