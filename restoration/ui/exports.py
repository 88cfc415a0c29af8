"""Exports that were started in the app. They belong to the server, so no closed tab stops one."""

import itertools
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from restoration.base.monitor import Monitor
from restoration.engine.export import export
from restoration.engine.pipeline import Run
from restoration.engine.request import Request
from restoration.engine.scheduler import Job, Priority
from restoration.ui.document import Document
from restoration.ui.scratch import Scratch
from restoration.ui.store import as_known

_KEPT_SECONDS = 24 * 3600
_MOST_KEPT = 10


@dataclass(frozen=True)
class Export:
    """Of a ``document``, into a ``folder``. One that is to be downloaded lies in a ``scratch``."""

    document: Document
    folder: Path
    scratch: Scratch | None
    job: Job[dict[str, Any]]
    began: float

    def answers(self, document: Document) -> bool:
        """Whether it holds what this document asks for."""
        return _asked(self.document) == _asked(document)


EXPORTS: list[Export] = []  # the oldest first
_turn = threading.Lock()  # an export uses every core, so they go one after another


def start(document: Document, run: Run, parent: Path | None) -> None:
    """Write a run into a new folder within ``parent``, or else for downloading."""
    scratch = None if parent else Scratch()
    folder = scratch.path / "out" if scratch else _new_folder(parent or Path(), document)

    def work(monitor: Monitor, _held: Scratch | None = scratch) -> dict[str, Any]:
        """It holds the scratch, so that a superseded download is not deleted under its writer."""
        return export(run, folder, monitor, document.truth, bool(document.clean), shown=as_known)

    for earlier in exports_of(document):
        if scratch and earlier.scratch:
            remove(earlier)
    job = Job(work, Priority.EXPORT, _turn)
    EXPORTS.append(Export(document, folder, scratch, job, time.monotonic()))


def exports_of(document: Document) -> list[Export]:
    """Those of this piece of work, with any settings."""
    return [each for each in list(EXPORTS) if each.document.name == document.name]


def remove(export: Export) -> None:
    """Stop it if it runs. What it wrote into a folder of the user's stays."""
    export.job.cancel()
    EXPORTS[:] = [each for each in EXPORTS if each is not export]


def sweep_exports() -> None:
    """Let go of those that ended long ago, and so of their downloads."""
    ended = [each for each in list(EXPORTS) if each.job.wait()]
    for later, each in enumerate(reversed(ended)):
        if later >= _MOST_KEPT or time.monotonic() - each.began > _KEPT_SECONDS:
            remove(each)


def stop_exports() -> None:
    """For the server's shutdown. It waits, so that no half-written output stays."""
    for each in list(EXPORTS):
        remove(each)
        each.job.wait(10)


def _asked(document: Document) -> tuple[Request, Path | None]:
    return document.request, document.truth


def _new_folder(parent: Path, document: Document) -> Path:
    name = f"{document.inputs[0].stem[:100]}-{document.step.spec.name}"
    folders = (parent / (f"{name}-{n}" if n > 1 else name) for n in itertools.count(1))
    taken = {each.folder for each in EXPORTS if not each.job.wait()}
    return next(folder for folder in folders if not folder.exists() and folder not in taken)
