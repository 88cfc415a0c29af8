"""Output that appears whole or not at all, and never in the place of an input."""

import re
import shutil
import tempfile
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from restoration.base.errors import InputError
from restoration.io.listing import input_files

_PREFIX = ".restoration-"
_NUMBERED = re.compile(r"\d{4,}")


@contextmanager
def staged_folder(folder: Path, inputs: Sequence[Path] = ()) -> Iterator[Path]:
    """Give an empty folder, whose files move into ``folder`` if the block succeeds.

    Other files in ``folder`` stay, except the numbered frames that an earlier, longer run left in
    a subfolder which this one writes. A failure leaves ``folder`` as it was, or absent.
    """
    with _writing(folder):
        created = [path for path in (folder, *folder.parents) if not path.exists()]
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # Inside the target, so that moving is renaming even if the target is a mounted disk.
            work = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=folder))
            try:
                (work / "new").mkdir()
                yield work / "new"
                _publish(work, folder, {_identity(file) for file in input_files(inputs)})
            finally:
                shutil.rmtree(work, ignore_errors=True)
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


@contextmanager
def _writing(name: Path | str) -> Iterator[None]:
    try:
        yield
    except (FileExistsError, NotADirectoryError) as error:
        raise InputError(f"{name} cannot be written: a file is in a folder's place.") from error
    except OSError as error:
        cause = (error.strerror or str(error)).lower().rstrip(".")
        raise InputError(f"{name} cannot be written: {cause}.") from error


def _identity(path: Path) -> tuple[int, int]:
    """The same for every name of a file, through links and on disks that ignore case."""
    status = path.stat()
    return status.st_dev, status.st_ino


def _publish(work: Path, folder: Path, inputs: set[tuple[int, int]]) -> None:
    new = work / "new"
    moves = {folder / file.relative_to(new): file for file in new.rglob("*") if file.is_file()}
    replaced = [target for target in moves if target.exists()]
    for target in replaced:
        if target.is_dir():
            raise InputError(f"{target} cannot be written: it is a folder.")
        if _identity(target) in inputs:
            raise InputError(f"{target} is an input and would be overwritten; use another folder.")
    series = {(t.parent, t.suffix) for t in moves if t.parent != folder and _is_numbered(t)}
    stale = [
        file
        for parent, suffix in series
        for file in parent.glob(f"*{suffix}")
        if file not in moves and _is_numbered(file) and file.is_file()
        if _identity(file) not in inputs
    ]
    for parent in {target.parent for target in moves}:
        parent.mkdir(parents=True, exist_ok=True)
    steps = [(file, work / str(number)) for number, file in enumerate(replaced + stale)]
    _rename_all(steps + [(file, target) for target, file in moves.items()])


def _is_numbered(path: Path) -> bool:
    return _NUMBERED.fullmatch(path.stem) is not None


def _rename_all(steps: list[tuple[Path, Path]]) -> None:
    """Make every step or none, so that two runs' files are never mixed."""
    done = []
    try:
        for old, new in steps:
            old.replace(new)
            done.append((old, new))
    except BaseException:
        for old, new in reversed(done):
            new.replace(old)
        raise
