"""All that a person has asked for on one page, as one immutable value."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from restoration.base.errors import InputError
from restoration.engine.dropped import Dropped, replaces
from restoration.engine.references import Places, for_other_input, places_after, renumbered
from restoration.engine.request import Request, Step
from restoration.engine.samples import Sample
from restoration.media.strokes import Stroke
from restoration.steps.spec import Spec


def new_token() -> str:
    """A name that cannot be guessed, for use in an address."""
    return secrets.token_hex(12)  # Streamlit refuses a component whose key holds "__"


@dataclass(frozen=True)
class Document:
    """Inputs and a chain of ``steps``, of which the one at ``place`` is shown and edited.

    Each method is an action, which gives another document. ``name`` stays until the inputs are
    replaced. ``clean`` is the document from before damage was simulated.
    """

    steps: tuple[Step, ...]
    place: int = 0
    inputs: tuple[Path, ...] = ()
    truth: Path | None = None
    is_sample: bool = False
    clean: "Document | None" = None
    name: str = field(default_factory=new_token)

    @classmethod
    def blank(cls, spec: Spec) -> "Document":
        """One step with its defaults."""
        return cls((Step(spec, spec.settings()),))

    @property
    def step(self) -> Step:
        """The one that is shown."""
        return self.steps[self.place]

    @property
    def request(self) -> Request:
        """For the result that is shown."""
        return Request(self.inputs, self.steps[: self.place + 1])

    @property
    def scene(self) -> str:
        """Names the frames on show. An action that was meant for another scene is refused."""
        chain = [(step.spec.name, step.on) for step in self.request.steps]
        return f"{self.name}-{hash((self.inputs, *chain)):x}"

    def with_step(self, **changes: Any) -> "Document":
        """With other fields in the step that is shown."""
        steps = list(self.steps)
        steps[self.place] = replace(self.step, **changes)
        return replace(self, steps=tuple(steps))

    def with_settings(self, **values: Any) -> "Document":
        """With other settings in the step that is shown."""
        return self.with_step(settings=replace(self.step.settings, **values))

    def with_strokes(self, *strokes: Stroke) -> "Document":
        """With more strokes."""
        return self.with_step(strokes=(*self.step.strokes, *strokes))

    def with_file(self, name: str, path: Path | None) -> "Document":
        """With a side file, or without it."""
        others = {key: each for key, each in self.step.files.items() if key != name}
        return self.with_step(files=others if path is None else others | {name: path})

    def emptied(self) -> "Document":
        """Without the inputs and all that speaks of them. The other settings stay."""
        own = self.clean or self
        return Document(tuple(map(for_other_input, own.steps)), own.place)

    def at_end(self) -> "Document":
        """With the last step shown."""
        return replace(self, place=len(self.steps) - 1)

    def restarted(self, spec: Spec) -> "Document":
        """Emptied, and with only this task's step."""
        own = [for_other_input(step) for step in self.steps if step.spec == spec]
        return Document((replace(own[0], on=""),)) if own else Document.blank(spec)

    def on_sample(self, spec: Spec, sample: Sample) -> "Document":
        """Restarted, on a task's example."""
        fresh = self.restarted(spec).with_step(files=sample.files)
        return replace(fresh, inputs=sample.inputs, truth=sample.truth, is_sample=True)

    def with_dropped(self, found: Dropped, page: Spec) -> "Document":
        """With files added. They replace inputs that the app made, or that they cannot join."""
        made = self.is_sample or self.clean is not None
        replacing = found.inputs and (made or replaces(self.steps[0].spec, self.inputs, found))
        document = self.emptied() if replacing else self
        inputs = tuple(dict.fromkeys([*document.inputs, *found.inputs]))
        document = replace(document, inputs=inputs)
        document = document.following(found.recipe, page) if found.recipe else document
        for name, path in found.files.items():
            document = document.with_file(name, path)
        return document.with_strokes(*found.strokes)

    def following(self, recipe: Sequence[Step], page: Spec) -> "Document":
        """With the steps of a recipe, which has no side files: those stay with their task."""
        if all(step.spec != page for step in recipe):
            raise InputError(f"This recipe is for {recipe[-1].spec.title}; load it on that page.")
        files = {step.spec: step.files for step in self.steps}
        steps = tuple(replace(step, files=files.get(step.spec, {})) for step in recipe)
        return replace(self, steps=Request((), steps).steps).at_end()

    def arranged(self, inputs: Sequence[Path]) -> "Document":
        """With just these of the inputs, in this order. What speaks of a frame follows it."""
        if not inputs:
            return self.emptied()
        if not self.steps[0].spec.takes_clip:
            return replace(self, inputs=tuple(inputs))
        places: Places = places_after(self.inputs, inputs)
        steps = tuple(renumbered(step, places) for step in self.steps)
        truth = None if self.truth and self.truth.is_dir() else self.truth  # one for each frame
        return replace(self, inputs=tuple(inputs), steps=steps, truth=truth)

    def inserted(self, spec: Spec, place: int) -> "Document":
        """With one more step, which is then shown."""
        return self._chained(place, (Step(spec, spec.settings()),), self.steps[place:])

    def without_step(self) -> "Document":
        """Without the step that is shown."""
        return self._chained(self.place, (), self.steps[self.place + 1 :])

    def _chained(self, place: int, new: tuple[Step, ...], later: tuple[Step, ...]) -> "Document":
        next_one = tuple(replace(step, on="") for step in later[:1])
        steps = Request((), (*self.steps[:place], *new, *next_one, *later[1:])).steps
        return replace(self, steps=steps, place=min(place, len(steps) - 1), truth=None)

    def damaged(self, made: Sample, *, same_frames: bool) -> "Document":
        """The shown step alone, on simulated damage."""
        kept = ("input", "frames") if same_frames else ()
        step = replace(for_other_input(self.step, kept), files=made.files, on="")
        return Document((step,), 0, made.inputs, made.truth, clean=self.clean or self)

    def undamaged(self) -> "Document":
        """Back on the clean inputs, with the settings that were tuned meanwhile."""
        clean = self.clean or self
        if self.step.spec != clean.step.spec:
            return clean
        options = self.step.settings.options().items()
        tuned = [name for name, each in options if not each.about and each.kind != "frame"]
        return clean.with_settings(**{name: getattr(self.step.settings, name) for name in tuned})
