"""Keeps uploaded files on disk, under their own names, for as long as a page needs them."""

import re
import shutil
import tempfile
import weakref
from collections.abc import Iterable
from pathlib import Path
from typing import Protocol

_PREFIX = "restoration-"
_LONGEST_NAME = 240  # bytes; file systems allow 255


class Upload(Protocol):
    """A file as the browser sent it."""

    name: str

    def getbuffer(self) -> memoryview: ...


class Scratch:
    """A temporary folder that is deleted with this object, or when the app stops."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix=_PREFIX))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)

    def save(self, uploads: Iterable[Upload]) -> list[Path]:
        """Write files side by side, as a header and its data need, unless two share a name."""
        folder = Path(tempfile.mkdtemp(dir=self.path))
        paths = []
        for upload in uploads:
            path = folder / _file_name(upload.name)
            if path.exists():
                path = Path(tempfile.mkdtemp(dir=self.path)) / path.name
            path.write_bytes(upload.getbuffer())
            paths.append(path)
        return paths


def as_known(path: Path) -> Path:
    """A file as the user knows it: the app's temporary folders mean nothing to them."""
    temporary = Path(tempfile.gettempdir())
    ours = any(up.parent == temporary and up.name.startswith(_PREFIX) for up in path.parents)
    return Path(path.name) if ours else path


def _file_name(sent: str) -> str:
    name = re.split(r"[/\\]", sent)[-1].replace("\0", "")
    name = name.encode(errors="replace")[-_LONGEST_NAME:].decode(errors="ignore")
    # On Windows a name such as "C:x" would replace the folder that it is joined to.
    return Path(name).name if name.strip(". ") else "unnamed"
