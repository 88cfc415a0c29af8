"""What a task must say about itself to get a command and a page."""

import importlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING

from restoration.base.settings import Settings

if TYPE_CHECKING:
    from restoration.base.cache import StageCache
    from restoration.base.monitor import Monitor
    from restoration.engine.outcome import Outcome
    from restoration.media.strokes import Stroke


@dataclass(frozen=True)
class Brush:
    """A kind of stroke. With ``per_frame`` it speaks of the frame that is being shown."""

    name: str
    label: str
    help: str
    colour: str
    per_frame: bool = False


@dataclass(frozen=True)
class SideFile:
    """An optional file beside the inputs, such as a mask: the flag ``--name FILE``."""

    name: str
    label: str
    help: str
    patterns: tuple[str, ...] = ()  # the lower-case names by which it is known among inputs

    def is_called(self, path: Path) -> bool:
        """Whether a file's name says that it is this one."""
        return name_matches(path, self.patterns)


def name_matches(path: Path, patterns: tuple[str, ...]) -> bool:
    """Whether a file's name, in lower case, fits one of these shell patterns."""
    return any(fnmatchcase(path.name.lower(), pattern) for pattern in patterns)


MASK_NAMES = ("mask.*", "*[-_ .]mask.*")


@dataclass(frozen=True)
class Handover:
    """The outputs that match ``pattern``, which can be the inputs of the ``task`` of that name."""

    label: str
    pattern: str
    task: str


@dataclass(frozen=True)
class Request:
    """Everything that decides a result. ``files`` holds side files by their name."""

    inputs: tuple[Path, ...]
    settings: Settings
    files: Mapping[str, Path] = field(default_factory=dict)
    strokes: tuple["Stroke", ...] = ()


@dataclass(frozen=True)
class Task:
    """One row of the table of tasks. Its code is ``restoration.engine.<name>``, loaded on use."""

    name: str
    title: str
    summary: str
    inputs_help: str
    settings: type[Settings]
    brushes: tuple[Brush, ...] = ()
    files: tuple[SideFile, ...] = ()
    single_input: bool = False
    takes_pictures: bool = True
    handovers: tuple[Handover, ...] = ()

    def fit(self, request: Request, monitor: "Monitor", cache: "StageCache") -> "Outcome":
        """Read the inputs and fit the model. One cache serves one tuple of inputs."""
        module = importlib.import_module(f"restoration.engine.{self.name}")
        outcome: Outcome = module.fit(request, monitor, cache)
        if request.strokes:
            from restoration.engine.masks import check_masks

            check_masks(request.strokes, outcome.width, outcome.height, len(outcome.names))
        return outcome
