"""Everything that decides a result."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from restoration.base.errors import InputError
from restoration.base.settings import Settings
from restoration.steps.spec import Spec

if TYPE_CHECKING:
    from restoration.media.strokes import Stroke


@dataclass(frozen=True)
class Step:
    """A task as it is set up. ``on`` names the previous step's layer, if not the usual one."""

    spec: Spec
    settings: Settings
    files: Mapping[str, Path] = field(default_factory=dict)
    strokes: tuple["Stroke", ...] = ()
    on: str = ""


@dataclass(frozen=True)
class Request:
    """Input files and the steps that work on them, each on the result of the one before."""

    inputs: tuple[Path, ...]
    steps: tuple[Step, ...]

    def __post_init__(self) -> None:
        if not self.steps:
            raise InputError("A chain needs at least one step.")
        if self.steps[0].on:
            raise InputError(f"The first step works on the input, not on {self.steps[0].on!r}.")
        for step in self.steps if len(self.steps) > 1 else ():
            if not step.spec.takes_clip:
                raise InputError(f"{step.spec.name} takes a {step.spec.takes}, so it cannot chain.")

    @property
    def last(self) -> Step:
        """The step whose result is shown and written."""
        return self.steps[-1]

    @property
    def command(self) -> str:
        """The command that does this."""
        return "chain" if len(self.steps) > 1 else self.last.spec.name

    def absolute(self) -> "Request":
        """With full paths, for a process that has another working folder."""
        steps = (
            replace(step, files={name: path.absolute() for name, path in step.files.items()})
            for step in self.steps
        )
        return Request(tuple(path.absolute() for path in self.inputs), tuple(steps))

    def with_settings(self, **values: Any) -> "Request":
        """With other settings for the last step."""
        last = replace(self.last, settings=replace(self.last.settings, **values))
        return replace(self, steps=(*self.steps[:-1], last))
