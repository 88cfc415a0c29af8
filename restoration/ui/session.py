"""One page's document, its history, and the work that follows from it. No widget is in it."""

import dataclasses
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.base.settings import Settings
from restoration.engine.dropped import recognise
from restoration.engine.inputs import band_axis_of, input_preview
from restoration.engine.pipeline import Pipeline, Run
from restoration.engine.references import anchored
from restoration.engine.samples import sample_of
from restoration.engine.scheduler import Job, Priority, Worker
from restoration.steps.result import Result
from restoration.steps.spec import Spec
from restoration.ui import store
from restoration.ui.document import Document, new_token

Action = Callable[[Document], Document]

_CACHE_HIT_SECONDS = 1e-3  # a stage quicker than this was remembered, not run
_INPUT_PREVIEW_SECONDS = 0.4  # inputs whose headers take longer to read are not shown early
_NAMED_STRAYS = 5
_UNDO_STEPS = 500


@dataclass(frozen=True)
class Point:
    """Where a pointer is, in full-size pixels, and where it was pressed."""

    x: float
    y: float
    start_x: float
    start_y: float
    frame: int


class Revision(NamedTuple):
    """A document to return to, and the name of the action that lies between it and the present."""

    action: str
    document: Document


class Session:
    """The document changes only through `do`, `undo` and `redo`, and is saved each time."""

    def __init__(self, page: Spec, tab: str) -> None:
        self.page, self.tab, self.token = page, tab, new_token()
        self.error: str | None = None
        self.remark: str | None = None
        self.past: deque[Revision] = deque(maxlen=_UNDO_STEPS)
        self.future: list[Revision] = []
        self.last_action = ""  # of the viewer, which sends each again until it has been taken
        self.points: dict[str, Point] = {}
        self.fits: Worker[Run] = Worker()
        self._workers: dict[str, Worker[Any]] = {}
        self._pipeline = Pipeline()
        self._document = Document.blank(page)
        self._new_scene()
        try:
            if saved := store.read(tab, page.name):
                self._document = store.document_from_json(saved)
        except InputError as error:
            self.error = str(error)

    @property
    def document(self) -> Document:
        """What the page asks for now."""
        return self._document

    @property
    def spec(self) -> Spec:
        """Of the step that is shown, which in a chain need not be the page's own."""
        return self.document.step.spec

    @property
    def settings(self) -> Settings:
        """Of the step that is shown."""
        return self.document.step.settings

    @property
    def run(self) -> Run | None:
        """The newest finished run on this scene, which may have had other settings."""
        return self.fits.latest

    def do(
        self, name: str, action: Action, scene: str | None = None, *, join: bool = False
    ) -> None:
        """Take an action, unless it was meant for another ``scene``.

        With ``join``, one Undo reverts it together with like actions just before it.
        """
        if scene not in (None, self.document.scene):
            raise InputError(f"The picture had changed meanwhile, so this was left out: {name}.")
        before = self._anchored()
        after = action(before)
        if after != before:
            if not (join and self.past and self.past[-1].action == name):
                self.past.append(Revision(name, before))
            self.future = []
            self._become(after)

    def undo(self) -> None:
        """Revert the last action."""
        if self.past:
            self._travel(self.past.pop(), self.future.append)

    def redo(self) -> None:
        """Revert the last `undo`."""
        if self.future:
            self._travel(self.future.pop(), self.past.append)

    def change(self, **values: Any) -> None:
        """Change settings."""
        options = self.settings.options()
        name = f"change {', '.join(options[each].label for each in values)}"
        self.do(name, lambda document: document.with_settings(**values))

    def start_again(self) -> None:
        """Drop the inputs and all that speaks of them."""
        self.do("start again", lambda document: document.restarted(self.page))

    def load_sample(self, clip: bool = False) -> None:
        """Start again, on the task's example, or on its example of a clip."""
        self.do("try a sample", lambda d: d.on_sample(self.page, sample_of(self.page, clip=clip)))

    def add(self, paths: Sequence[Path]) -> None:
        """Add files, each as what it is."""
        before = self.document
        found = recognise(before.steps[0].spec, self.spec, paths, before.inputs, store.keep)
        self.do("add files", lambda document: document.with_dropped(found, self.page))
        remarks = list(found.remarks)
        if self.document.name != before.name and not (before.is_sample or before.clean):
            remarks.append(f"This replaced {before.inputs[0].name}, which Undo brings back.")
        if found.strays:
            names = ", ".join(path.name for path in found.strays[:_NAMED_STRAYS])
            more = ", …" * (len(found.strays) > _NAMED_STRAYS)
            remarks.append(f"Left out, as no pictures: {names}{more}")
        self.remark = " ".join(remarks) or None

    def fork(self, tab: str) -> "Session":
        """An independent session in the same state, for a reloaded or duplicated browser tab."""
        twin = Session(self.page, tab)
        twin._document, twin.past, twin.future = self.document, self.past.copy(), [*self.future]
        twin.fits, twin.pinned, twin.points = Worker(latest=self.run), self.pinned, {**self.points}
        twin.last_action = self.last_action
        return twin

    def rest(self) -> None:
        """Stop all work, and forget the stages that were kept for the next change."""
        self._stop()
        self._pipeline.clear()

    def fit(self) -> Job[Run]:
        """The job that answers the present document. Any stale one is cancelled."""
        request, pipeline, known = self.document.request, self._pipeline, self.run
        pipeline.chained = len(self.document.steps) > 1
        earlier = known.seconds if known else {}
        ready = known if known and known.request == request else None

        def work(monitor: Monitor) -> Run:
            if ready is not None:
                return ready
            run = pipeline.run(request, monitor)
            ran = {stage: s for stage, s in run.seconds.items() if s >= _CACHE_HIT_SECONDS}
            return dataclasses.replace(run, seconds=run.seconds | earlier | ran)

        return self.fits.ask(request, work)

    def retry(self) -> None:
        """Read the files and fit again, after a failure."""
        self.rest()
        self.fits, self._workers = Worker(), {}

    def input_preview(self) -> Result[None] | None:
        """Something to look at during the first fit. What is wrong with a file, the fit says."""
        step = self.document.steps[0]
        given = self.document.inputs, band_axis_of(step)
        job = self.worker("look", Priority.FIT).ask(
            given, lambda _: input_preview(step.spec, *given)
        )
        job.wait(_INPUT_PREVIEW_SECONDS)
        return job.value

    def worker(self, purpose: str, priority: Priority = Priority.EXPORT) -> Worker[Any]:
        """The worker for some other slow thing on this scene, such as scoring."""
        return self._workers.setdefault(purpose, Worker(priority))

    def frame_names(self) -> Sequence[str]:
        """The frames to choose among. A video or a zip is one input but many frames."""
        return self.run.result.names if self.run else [path.name for path in self.document.inputs]

    def unused(self) -> set[str]:
        """The settings and brushes of the shown step that now change nothing."""
        video = self.run is None or self.run.result.input.times is not None
        frames = len(self.frame_names()) > 1
        given = [*self.document.step.files, *["video"] * video, *["frames"] * frames]
        return self.settings.unused(given)

    def _anchored(self) -> Document:
        """Strokes from a recipe or a mask file speak of frames and a grid that settings choose."""
        document, run = self.document, self.run
        if run is None or run.request != document.request:
            return document
        return document.with_step(strokes=anchored(self.spec, document.step.strokes, run.result))

    def _travel(self, to: Revision, remember: Callable[[Revision], None]) -> None:
        remember(Revision(to.action, self.document))
        self.points = {}
        self._become(to.document)

    def _become(self, document: Document) -> None:
        old, self._document = self.document, document
        if document.scene != old.scene:
            self._new_scene()
        if document.inputs != old.inputs:
            self._pipeline.clear()
        try:
            store.write(self.tab, self.page.name, document.name, store.document_to_json(document))
        except (InputError, OSError):
            self.error = f"This work is not saved, since {store.home()} cannot be written."

    def _new_scene(self) -> None:
        self._stop()
        self.fits, self._workers = Worker(), {}
        self.pending_jobs: dict[str, Any] = {}  # slow work that was asked for with a button
        self.pinned: Run | None = None
        self.points = {}

    def _stop(self) -> None:
        for worker in (self.fits, *list(self._workers.values())):
            worker.cancel()
