"""Paths as a person types or pastes them."""

import os
from pathlib import Path

from restoration.base.errors import InputError
from restoration.io.listing import natural_key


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
