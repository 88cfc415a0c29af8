"""Output that appears whole or not at all, and never in the place of an input."""

import shutil
import sys
import uuid
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from restoration.base.errors import InputError

_PREFIX = ".restoration-"
# A run's hidden folder holds its outputs, then the files that they displace, and a lock.
_NEW, _OLD, _LOCK = "new", "old", "lock"


@contextmanager
def staged_folder(
    folder: Path,
    inputs: Sequence[Path] = (),
    stale: Collection[str] = (),
    kept: Mapping[str, str] | None = None,
) -> Iterator[Path]:
    """Give an empty folder, whose files move into ``folder`` if the block succeeds.

    Other files in ``folder`` stay, except those that ``stale`` names when the block ends, unless
    they are among the files ``inputs``. One that is displaced or stale goes where ``kept`` then
    says, if it says. A failure leaves ``folder`` as it was, or absent.
    """
    with _writing(folder):
        created = [path for path in (folder, *folder.parents) if not path.exists()]
        try:
            folder.mkdir(parents=True, exist_ok=True)
            _clear_killed_runs(folder)
            with _workplace(folder) as work:
                yield work / _NEW
                _publish(
                    work,
                    folder,
                    {_identity(file) for file in inputs if file.exists()},
                    stale,
                    {} if kept is None else kept,
                )
        except BaseException:
            for path in created:
                with suppress(OSError):
                    path.rmdir()
            raise


@contextmanager
def staged_file(path: Path) -> Iterator[Path]:
    """Give a name beside ``path``, which becomes ``path`` if the block succeeds."""
    part = path.with_name(_PREFIX + uuid.uuid4().hex + path.suffix)
    with _writing(path.name):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield part
            part.replace(path)
        finally:
            part.unlink(missing_ok=True)


def require_written(path: Path, size: int) -> None:
    """NumPy's ``tofile`` says nothing if the disk fills within the last few kilobytes."""
    if path.stat().st_size < size:
        raise OSError(f"{path.name} is incomplete")


def files_under(folder: Path) -> set[str]:
    """The relative path of every file, with forward slashes."""
    return {file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file()}


@contextmanager
def _writing(name: Path | str) -> Iterator[None]:
    try:
        yield
    except (FileExistsError, NotADirectoryError) as error:
        raise InputError(f"{name} cannot be written: a file is in a folder's place.") from error
    except OSError as error:
        # NumPy reports a write that stopped short by two counts, with no number for the error.
        cause = (error.strerror or "the disk is full or failing").lower().rstrip(".")
        raise InputError(f"{name} cannot be written: {cause}.") from error


@contextmanager
def _workplace(folder: Path) -> Iterator[Path]:
    """Inside the target, so that moving is renaming even if the target is a mounted disk."""
    # Not a temporary folder: on Windows, files keep its owner-only rights when they move out.
    work = folder / (_PREFIX + uuid.uuid4().hex[:12])
    work.mkdir()
    try:
        with (work / _LOCK).open("wb") as lock:
            if take_lock(lock):  # on a disk without locks it stays empty, and nobody clears it away
                lock.write(b"held")
                lock.flush()
            (work / _NEW).mkdir()
            yield work
    finally:
        shutil.rmtree(work, ignore_errors=True)


def take_lock(lock: BinaryIO) -> bool:
    """Lock a file, unless it is locked. The system lets go when the process ends in any way."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def _clear_killed_runs(folder: Path) -> None:
    """Remove their hidden folders. One killed while moving its files first moves the rest."""
    for work in folder.glob(f"{_PREFIX}*/"):
        with suppress(OSError):
            with (work / _LOCK).open("r+b") as lock:
                if work.is_symlink() or not (take_lock(lock) and lock.read()):
                    continue
                if (work / _OLD).exists():
                    new = files_under(work / _NEW)
                    displacing = any((folder / name).exists() for name in new)
                    source = work / (_OLD if displacing else _NEW)
                    for name in files_under(source):
                        if not (folder / name).exists():
                            (source / name).replace(folder / name)
            shutil.rmtree(work)


def _identity(path: Path) -> tuple[int, int]:
    """The same for every name of a file, through links and on disks that ignore case."""
    status = path.stat()
    return status.st_dev, status.st_ino


def _publish(
    work: Path,
    folder: Path,
    inputs: set[tuple[int, int]],
    stale: Collection[str],
    kept: Mapping[str, str],
) -> None:
    names = sorted(files_under(work / _NEW))
    displaced = [name for name in names if (folder / name).exists()]
    for target in (folder / name for name in displaced):
        if target.is_dir():
            raise InputError(f"{target} cannot be written: it is a folder.")
        if _identity(target) in inputs:
            raise InputError(f"{target} is an input and would be overwritten; use another folder.")
    dropped = [name for name in stale if _identity(folder / name) not in inputs]
    steps = [
        (folder / name, folder / kept[name] if name in kept else work / _OLD / name)
        for name in displaced + dropped
    ]
    steps += [(work / _NEW / name, folder / name) for name in names]
    for parent in {target.parent for _, target in steps} | {work / _OLD}:
        parent.mkdir(parents=True, exist_ok=True)
    _rename_all(steps)
    for parent in {(folder / name).parent for name in dropped}:
        with suppress(OSError):  # it still holds something
            parent.rmdir()


def _rename_all(steps: list[tuple[Path, Path]]) -> None:
    """Make every step or none, so that two runs' files are never mixed."""
    begun = []
    try:
        for old, new in steps:
            begun.append((old, new))  # first, since Ctrl-C may come just after the renaming
            old.replace(new)
    except BaseException:
        for old, new in reversed(begun):
            if not old.exists():
                new.replace(old)
        raise
