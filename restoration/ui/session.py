"""Everything that a person has done on one task's page. There is no widget in it."""

import dataclasses
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.engine.inputs import input_preview
from restoration.engine.pipeline import Pipeline, Run
from restoration.engine.request import Request, Step
from restoration.engine.samples import Sample, sample_of
from restoration.engine.scheduler import Job, Priority, Worker
from restoration.engine.sorting import sort_files
from restoration.media.strokes import Stroke
from restoration.steps.result import Result
from restoration.steps.spec import Spec
from restoration.ui.uploads import Scratch

_CACHE_HIT_SECONDS = 1e-3  # a stage quicker than this was remembered, not run
_INPUT_PREVIEW_SECONDS = 0.4  # inputs whose headers take longer to read are not shown early
_NAMED_STRAYS = 5


def new_token() -> str:
    """A name that cannot be guessed, for use in an address."""
    return secrets.token_hex(12)  # Streamlit refuses a component whose key holds "__"


@dataclass(frozen=True)
class Point:
    """Where a pointer is, in full-size pixels, and where it was pressed."""

    x: float
    y: float
    start_x: float
    start_y: float
    frame: int


@dataclass(frozen=True)
class Clean:
    """What a session held before damage was simulated."""

    request: Request
    truth: Path | None
    is_sample: bool
    held: tuple[Scratch, ...]


class Session:
    """The inputs, settings and strokes of one task, and the work that follows from them.

    Widgets and the viewer hold copies of ``settings`` and ``strokes``. When anything else changes
    those, it raises ``settings_edition`` or ``strokes_edition``, and the copies are replaced.
    """

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.token = new_token()
        self.scratch = Scratch()
        self.settings = spec.settings()
        self.settings_edition = self.strokes_edition = 0
        self.error: str | None = None
        self.remark: str | None = None
        self.fits: Worker[Run] = Worker()
        self.workers: dict[str, Worker[Any]] = {}
        self._pipeline = Pipeline()
        self.clear()

    def clear(self) -> None:
        """Drop the inputs and all that refers to them. The other settings stay."""
        self.rest()
        self.fits, self.workers = Worker(), {}
        self.pending_jobs: dict[str, Any] = {}  # slow work that was asked for with a button
        self.held: tuple[Scratch, ...] = ()  # the folders of inputs that the app made itself
        self.pinned: Run | None = None
        self.clean: Clean | None = None
        self.scene = new_token()  # the viewer keeps its zoom for as long as this stays
        self.inputs: tuple[Path, ...] = ()
        self.earlier: tuple[Step, ...] = ()
        self.on = ""
        self.files: dict[str, Path] = {}
        self.truth: Path | None = None
        self.is_sample = False
        self.strokes: tuple[Stroke, ...] = ()
        self.points: dict[str, Point] = {}
        defaults = self.spec.settings()
        self.change(**{name: getattr(defaults, name) for name in self._personal()})

    def _personal(self) -> list[str]:
        """The settings that refers to particular inputs."""
        options = self.spec.settings.options()
        return [name for name, option in options.items() if option.kind in ("frame", "text")]

    def rest(self) -> None:
        """Stop all work, and forget the stages that were kept for the next change."""
        for worker in (self.fits, *list(self.workers.values())):
            worker.cancel()
        self._pipeline.clear()

    def start_again(self) -> None:
        """`clear`, and let go of the uploaded files."""
        self.clear()
        self.scratch, self.error, self.remark = Scratch(), None, None

    def fork(self) -> "Session":
        """An independent session in the same state, for a reloaded or duplicated browser tab."""
        twin = Session(self.spec)
        twin.scratch, twin.scene, twin.fits = self.scratch, self.scene, Worker(latest=self.run)
        twin.inputs, twin.truth, twin.is_sample = self.inputs, self.truth, self.is_sample
        twin.settings, twin.strokes = self.settings, self.strokes
        twin.files, twin.points = dict(self.files), dict(self.points)
        twin.held, twin.pinned, twin.clean = self.held, self.pinned, self.clean
        twin.earlier, twin.on = self.earlier, self.on
        return twin

    @property
    def step(self) -> Step:
        """The page's own step."""
        return Step(self.spec, self.settings, dict(self.files), self.strokes, self.on)

    @property
    def request(self) -> Request:
        """What the page asks for now."""
        return Request(self.inputs, (*self.earlier, self.step))

    @property
    def run(self) -> Run | None:
        """The newest finished run, which may answer an earlier request."""
        return self.fits.latest

    def fit(self) -> Job[Run]:
        """The job that answers the present request. Any stale one is cancelled."""
        request, pipeline, known = self.request, self._pipeline, self.run
        same_inputs = known is not None and known.request.inputs == request.inputs
        earlier = known.seconds if known and same_inputs else {}
        ready = known if known and known.request == request else None

        def work(monitor: Monitor) -> Run:
            if ready is not None:
                return ready
            run = pipeline.run(request, monitor)
            ran = {stage: s for stage, s in run.seconds.items() if s >= _CACHE_HIT_SECONDS}
            return dataclasses.replace(run, seconds=run.seconds | earlier | ran)

        return self.fits.ask(request, work)

    def input_preview(self) -> Result[None] | None:
        """Something to look at during the first fit. What is wrong with a file, the fit says."""
        spec, inputs = self.request.steps[0].spec, self.inputs
        job = self.worker("look", Priority.FIT).ask(inputs, lambda _: input_preview(spec, inputs))
        job.wait(_INPUT_PREVIEW_SECONDS)
        return job.value

    def worker(self, purpose: str, priority: Priority = Priority.EXPORT) -> Worker[Any]:
        """The worker for some other slow thing, such as scoring or exporting."""
        return self.workers.setdefault(purpose, Worker(priority))

    def change(self, **values: Any) -> None:
        """Change settings from outside their widgets."""
        self.settings = dataclasses.replace(self.settings, **values)
        self.settings_edition += 1

    def follow(self, steps: Sequence[Step]) -> None:
        """Take the settings and strokes of a recipe's last step, and the steps before it."""
        if steps[-1].spec != self.spec:
            raise InputError(f"This recipe ends with {steps[-1].spec.title}; load it on that page.")
        last, self.earlier = Request((), tuple(steps)).last, tuple(steps[:-1])
        self.settings, self.strokes, self.on = last.settings, last.strokes, last.on
        self.settings_edition += 1
        self.strokes_edition += 1

    def continue_from(self, other: "Session") -> None:
        """Work on the result of another page, as the next step of a chain."""
        self.take(Sample(other.inputs, {}, None), other.scratch, *other.held)
        self.earlier = other.request.steps

    def load_sample(self) -> None:
        """Start again, on the task's example."""
        self.start_again()
        self.take(sample_of(self.spec))
        self.is_sample = True

    def take(self, sample: Sample, *held: Scratch) -> None:
        """Replace the inputs with files that last as long as the ``held`` folders."""
        self.clear()
        self.inputs, self.files, self.truth = sample.inputs, dict(sample.files), sample.truth
        self.held = held

    def try_damaged(self, damaged: Sample, held: Scratch) -> None:
        """Work on simulated damage until `return_to_clean`."""
        clean = self.clean or Clean(self.request, self.truth, self.is_sample, self.held)
        self.take(damaged, held)
        self.clean = clean

    def return_to_clean(self) -> None:
        """Undo `try_damaged`. Settings that were tuned meanwhile stay."""
        if (clean := self.clean) is not None:
            was = clean.request
            self.take(Sample(was.inputs, dict(was.last.files), clean.truth), *clean.held)
            self.is_sample, self.strokes = clean.is_sample, was.last.strokes
            self.earlier, self.on = was.steps[:-1], was.last.on
            self.change(**{name: getattr(was.last.settings, name) for name in self._personal()})

    def add(self, paths: Sequence[Path]) -> None:
        """Add files. They replace made inputs, or the one input of a task that takes no more."""
        found = sort_files(self.spec, paths)
        if self.spec.single_input and len(found.inputs) > 1:
            raise InputError(f"This task takes one file, but {len(found.inputs)} were given.")
        if self.is_sample or self.clean or self.earlier or self.spec.single_input:
            self.clear()
        self.inputs += tuple(found.inputs)
        self.files |= found.files
        self.pinned = None
        if found.strays:
            names = ", ".join(path.name for path in found.strays[:_NAMED_STRAYS])
            more = ", …" * (len(found.strays) > _NAMED_STRAYS)
            self.remark = f"Left out, as no pictures: {names}{more}"

    def arrange(self, order: Sequence[int]) -> None:
        """Keep these inputs, in this order. Whatever refers to a frame follows that frame."""
        if not order:
            self.clear()
            return
        place: dict[int | None, int] = {old: new for new, old in enumerate(order)}
        changes: dict[str, Any] = {}
        for name, option in self.spec.settings.options().items():
            value = getattr(self.settings, name)
            if option.kind == "frame" and value is not None:
                changes[name] = place.get(value, getattr(self.spec.settings(), name))
            elif option.parse and value is not None and len(value) == len(self.inputs):
                changes[name] = tuple(value[old] for old in order)
        self.change(**changes)
        self.strokes = tuple(
            dataclasses.replace(stroke, frame=place.get(stroke.frame))
            for stroke in self.strokes
            if stroke.frame is None or stroke.frame in place
        )
        self.strokes_edition += 1
        self.inputs = tuple(self.inputs[old] for old in order)
        self.pinned = None

    def frame_names(self) -> Sequence[str]:
        """The frames to choose among. A video or a zip is one input but many frames."""
        run = self.run
        if run is not None and run.request.inputs == self.inputs:
            return run.result.names
        return [path.name for path in self.inputs]
