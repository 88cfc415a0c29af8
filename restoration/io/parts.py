"""The hidden folder in which the finished parts of a long export outlive a killed run."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from restoration.base.errors import ClusterError, InputError
from restoration.io.staging import files_under, take_lock

_PREFIX = ".restoration_parts-"  # not that of staging, which clears away what killed runs left
_LOCK, _UNFINISHED = "lock", "unfinished-"


@contextmanager
def kept_parts(folder: Path, key: str) -> Iterator[Path]:
    """Give the folder for the parts of the run with this ``key``, with those that it has by now.

    It goes when the block succeeds or refuses its input, and stays when the block is stopped.
    """
    parts = folder / (_PREFIX + key)
    clear_parts(folder, but=parts)
    parts.mkdir(exist_ok=True)
    with (parts / _LOCK).open("a+b") as lock:
        lock.seek(0)
        if take_lock(lock):
            lock.truncate()
            lock.write(b"held")
            lock.flush()
        elif (parts / _LOCK).stat().st_size:  # on a disk without locks it stays empty
            raise InputError(f"{folder} is being written by another run of the same command.")
        keep = False
        try:
            yield parts
        except BaseException as error:
            refused = isinstance(error, InputError | OSError | MemoryError)
            if not refused or isinstance(error, ClusterError):
                keep = any(part.name.isdecimal() for part in parts.iterdir())
            raise
        finally:
            lock.close()  # Windows removes no open file
            if not keep:
                shutil.rmtree(parts, ignore_errors=True)


@contextmanager
def temporary_parts(folder: Path) -> Iterator[Path]:
    """Give a folder for parts that goes when the block ends."""
    # Not from `tempfile`: on Windows, results would keep its owner-only rights.
    parts = folder / _PREFIX
    parts.mkdir()
    try:
        yield parts
    finally:
        shutil.rmtree(parts)


def clear_parts(folder: Path, but: Path | None = None) -> None:
    """Remove the parts that runs with other inputs or settings left, unless they still run."""
    for parts in [each for each in folder.glob(f"{_PREFIX}*/") if each != but]:
        with suppress(OSError):
            with (parts / _LOCK).open("r+b") as lock:
                if not take_lock(lock) and lock.read():
                    continue
            shutil.rmtree(parts)


def is_finished(parts: Path, number: int) -> bool:
    """Whether a part is there, and so whole."""
    return (parts / str(number)).is_dir()


@contextmanager
def new_part(parts: Path, number: int) -> Iterator[Path]:
    """Give an empty folder, which becomes the part if the block succeeds."""
    work = parts / (_UNFINISHED + uuid.uuid4().hex)
    work.mkdir()
    try:
        yield work
        try:
            work.rename(parts / str(number))
        except OSError:
            if not is_finished(parts, number):  # else a worker that was given up for lost made it
                raise
    finally:
        shutil.rmtree(work, ignore_errors=True)


def link_pictures(parts: Path, number: int, folder: Path) -> None:
    """Give ``folder`` the files in a part's subfolders. The part stays whole, in case of a kill."""
    part = parts / str(number)
    for name in filter(lambda name: "/" in name, files_under(part)):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        try:
            os.link(part / name, folder / name)
        except OSError:  # a disk without hard links
            shutil.copyfile(part / name, folder / name)
