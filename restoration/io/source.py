"""Where bytes come from, and how a decoder's failure becomes a sentence."""

import errno
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from restoration.base.errors import InputError
from restoration.media.clip import FrameInfo

# Failures of the machine, which say nothing about a file's content.
_SYSTEM_ERRORS = (errno.EIO, errno.EMFILE, errno.ENFILE, errno.ENODEV, errno.ENOMEM, errno.ESTALE)
_UNREACHABLE = (PermissionError, FileNotFoundError)


@dataclass(frozen=True)
class Source:
    """A file, or an entry of an archive. ``open`` gives a new seekable stream each time."""

    name: str
    open: Callable[[], BinaryIO]

    def read(self, count: int = -1) -> bytes:
        """The first ``count`` bytes, or all of them."""
        with self.open() as stream:
            return stream.read(count)


@dataclass(frozen=True)
class Page:
    """One image of a source: its description, and the function that decodes it upright."""

    info: FrameInfo
    decode: Callable[[], np.ndarray]


def file_source(path: Path) -> Source:
    """A file on disk."""
    if not path.exists():
        raise InputError(f"{path} does not exist.")
    if not path.is_file():
        raise InputError(f"{path} is not a file.")
    return Source(path.name, lambda: path.open("rb"))


def damaged(name: str) -> InputError:
    """The refusal of a file whose format is known but whose content is not valid."""
    return InputError(f"{name} is damaged or cut short.")


@contextmanager
def reading(name: str, *, damage: type[Exception] | tuple[()] = ()) -> Iterator[None]:
    """Report any failure to read as an `InputError`: each decoder has exceptions of its own.

    ``damage`` is one that means a damaged file although its base class says otherwise.
    """
    try:
        yield
    except damage as error:
        raise damaged(name) from error
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:
        # FFmpeg gives the system's numbers to damage too, in subclasses of its own.
        failed = type(error) is OSError and error.errno in _SYSTEM_ERRORS
        if isinstance(error, OSError) and (failed or isinstance(error, _UNREACHABLE)):
            raise InputError(f"{name} cannot be read: {str(error.strerror).lower()}.") from error
        raise damaged(name) from error
