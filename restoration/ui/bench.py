"""Everything that a person has done on one task's page. There is no widget in it."""

import dataclasses
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from restoration.base.cache import StageCache
from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.imaging.strokes import Stroke
from restoration.runs.outcome import Outcome
from restoration.runs.recipe import Recipe
from restoration.runs.samples import sample_of
from restoration.runs.task import Request, Task
from restoration.ui.jobs import Job, Worker
from restoration.ui.uploads import Scratch

_CACHE_HIT_SECONDS = 1e-3  # a stage quicker than this was remembered, not run


def new_token() -> str:
    """A name that cannot be guessed, for use in an address."""
    return secrets.token_hex(12)  # Streamlit refuses a component whose key holds "__"


@dataclass(frozen=True, eq=False)
class Result:
    """A finished fit, and the seconds that each of its stages took."""

    request: Request
    outcome: Outcome
    seconds: dict[str, float]
    token: str = field(default_factory=new_token)


@dataclass(frozen=True)
class Point:
    """Where a pointer is, in full-size pixels, and where it was pressed."""

    x: float
    y: float
    start_x: float
    start_y: float
    frame: int


class Bench:
    """The inputs, settings and strokes of one task, and the work that follows from them.

    Widgets and the viewer hold copies of ``settings`` and ``strokes``. When anything else changes
    those, it raises ``settings_edition`` or ``strokes_edition``, and the copies are replaced.
    """

    def __init__(self, task: Task) -> None:
        self.task = task
        self.token = new_token()
        self.scratch = Scratch()
        self.settings = task.settings()
        self.settings_edition = self.strokes_edition = 0
        self.complaint: str | None = None
        self.fits: Worker[Result] = Worker()
        self.workers: dict[str, Worker[Any]] = {}
        self.clear()

    def clear(self) -> None:
        """Drop the inputs and all that speaks of them. The other settings stay."""
        for worker in (self.fits, *self.workers.values()):
            worker.cancel()
        self.fits, self.workers = Worker(), {}
        self.scene = new_token()  # the viewer keeps its zoom for as long as this stays
        self.inputs: tuple[Path, ...] = ()
        self.files: dict[str, Path] = {}
        self.truth: Path | None = None
        self.is_sample = False
        self.strokes: tuple[Stroke, ...] = ()
        self.points: dict[str, Point] = {}
        self._cache = StageCache()
        options = self.task.settings.options()
        defaults = self.task.settings()
        personal = [name for name, option in options.items() if option.kind in ("frame", "text")]
        self.change(**{name: getattr(defaults, name) for name in personal})

    def fork(self) -> "Bench":
        """An independent bench in the same state, for a reloaded or duplicated browser tab."""
        twin = Bench(self.task)
        twin.scratch, twin.scene, twin.fits = self.scratch, self.scene, Worker(self.result)
        twin.inputs, twin.truth, twin.is_sample = self.inputs, self.truth, self.is_sample
        twin.settings, twin.strokes = self.settings, self.strokes
        twin.files, twin.points = dict(self.files), dict(self.points)
        return twin

    @property
    def request(self) -> Request:
        """What the page asks for now."""
        return Request(self.inputs, self.settings, dict(self.files), self.strokes)

    @property
    def result(self) -> Result | None:
        """The newest finished fit, which may answer an earlier request."""
        return self.fits.latest

    def fit(self) -> Job[Result]:
        """The job that answers the present request. Any stale one is cancelled."""
        task, request, cache, known = self.task, self.request, self._cache, self.result
        same_inputs = known is not None and known.request.inputs == request.inputs
        earlier = known.seconds if known and same_inputs else {}
        ready = known if known and known.request == request else None

        def work(monitor: Monitor) -> Result:
            if ready is not None:
                return ready
            outcome = task.fit(request, monitor, cache)
            ran = {stage: s for stage, s in monitor.seconds.items() if s >= _CACHE_HIT_SECONDS}
            return Result(request, outcome, monitor.seconds | earlier | ran)

        return self.fits.ask(request, work)

    def worker(self, purpose: str) -> Worker[Any]:
        """The worker for some other slow thing, such as scoring or exporting."""
        return self.workers.setdefault(purpose, Worker())

    def change(self, **values: Any) -> None:
        """Change settings from outside their widgets."""
        self.settings = dataclasses.replace(self.settings, **values)
        self.settings_edition += 1

    def follow(self, recipe: Recipe) -> None:
        """Take a recipe's settings and strokes."""
        self.settings, self.strokes = recipe.settings, recipe.strokes
        self.settings_edition += 1
        self.strokes_edition += 1

    def load_sample(self) -> None:
        """Start again, on the task's example."""
        sample = sample_of(self.task)
        self.clear()
        self.inputs, self.files, self.truth = sample.inputs, sample.files, sample.truth
        self.is_sample = True

    def add(self, paths: Sequence[Path]) -> None:
        """Add inputs. They replace the sample, or the one input of a task that takes no more."""
        if self.task.single_input and len(paths) > 1:
            raise InputError(f"This task takes one file, but {len(paths)} were given.")
        if self.is_sample or self.task.single_input:
            self.clear()
        self.inputs += tuple(paths)
        self._cache = StageCache()

    def arrange(self, order: Sequence[int]) -> None:
        """Keep these inputs, in this order. Whatever speaks of a frame follows that frame."""
        if not order:
            self.clear()
            return
        place: dict[int | None, int] = {old: new for new, old in enumerate(order)}
        changes: dict[str, Any] = {}
        for name, option in self.task.settings.options().items():
            value = getattr(self.settings, name)
            if option.kind == "frame" and value is not None:
                changes[name] = place.get(value, getattr(self.task.settings(), name))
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
        self._cache = StageCache()

    def frame_names(self) -> Sequence[str]:
        """The frames to choose among. A video or a zip is one input but many frames."""
        result = self.result
        if result is not None and result.request.inputs == self.inputs:
            return result.outcome.names
        return [path.name for path in self.inputs]
