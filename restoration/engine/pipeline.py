"""Runs a request's steps, each on the lazy result of the one before."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from restoration.base.cache import Cache
from restoration.base.monitor import Monitor
from restoration.base.settings import Settings
from restoration.engine.inputs import (
    band_axis_of,
    earlier_masks,
    losses,
    open_input,
    passed_on,
    prepared,
    side_files,
    without_spare,
)
from restoration.engine.request import Request
from restoration.io.clips import read_ahead
from restoration.io.spill import FileShelf, allocate
from restoration.media.clip import Clip
from restoration.media.derived import Held
from restoration.media.strokes import Stroke
from restoration.steps.context import EARLIER_MASKS, Context, LazyFile
from restoration.steps.result import Result
from restoration.steps.running import run_step
from restoration.steps.spec import Spec


@dataclass(frozen=True, eq=False)
class Run:
    """A request with each step's result and the seconds of each stage."""

    request: Request
    results: tuple[Result[Any], ...]
    warnings: tuple[str, ...]
    seconds: dict[str, float]

    @property
    def result(self) -> Result[Any]:
        """The last step's."""
        return self.results[-1]


class Pipeline:
    """Keeps each step's stages, so that a changed request repeats only what depends on the change.

    Leaving it as a context frees them at once. With ``chained`` set, a first step on its own
    shares its stages with the chain that it begins. One that runs ``once`` may drop them early.
    """

    def __init__(self, *, once: bool = False) -> None:
        self.chained, self._once = False, once
        self._caches: defaultdict[int, Cache] = defaultdict(Cache)

    def __enter__(self) -> "Pipeline":
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def clear(self) -> None:
        """Forget every stage."""
        for cache in list(self._caches.values()):
            cache.clear()

    def run(
        self,
        request: Request,
        monitor: Monitor,
        frames: Clip | None = None,
    ) -> Run:
        """Fit every step, on the request's files or else on ``frames``. Pixels come on demand."""
        results: list[Result[Any]] = []
        warnings: list[str] = []
        chained = len(request.steps) > 1
        held = chained or self.chained
        for place, step in enumerate(request.steps):
            spec, cache = step.spec, self._caches[place]
            if results:
                source, notes = cache.get(passed_on, results[-1], spec, step.on)
            else:
                given = frames or request.inputs, _among_inputs(request), band_axis_of(step)
                source, notes = cache.get(_opened, spec, *given, held, self._once, cache), ()
            source, dropped = cache.get(without_spare, spec, source)
            files = side_files(step, source)
            if results and spec.takes_masks(step.on):
                files[EARLIER_MASKS] = earlier_masks(results[-1], step.on, source)
            arguments = spec, source, step.settings, step.strokes
            if place == len(request.steps) - 1:
                context = Context(monitor, cache, files, allocate, FileShelf, once=self._once)
                results.append(run_step(*arguments, context))
            else:  # kept whole, so that the next step's stages know their input again
                results.append(cache.get(_earlier, *arguments, (*files.items(),), monitor, cache))
            if not place:
                notes = losses(source, results[0], monitor)
            said = *notes, *dropped, *results[-1].warnings
            warnings += [f"{spec.title}: {each}" if chained else each for each in said]
        return Run(request, tuple(results), tuple(warnings), dict(monitor.seconds))


def _among_inputs(request: Request) -> tuple[Path, ...]:
    """The side files that would pass for frames."""
    inputs = {path.resolve() for path in request.inputs}
    files = (path.resolve() for step in request.steps for path in step.files.values())
    return tuple(path for path in files if path in inputs or path.parent in inputs)


def _opened(
    spec: Spec,
    given: Clip | tuple[Path, ...],
    without: tuple[Path, ...],
    band_axis: str,
    held: bool,
    ahead: bool,
    cache: Cache,
) -> Any:
    source = given if isinstance(given, Clip) else open_input(spec, given, without, band_axis)
    if not isinstance(source, Clip):
        return source
    clip = prepared(spec, source, "The input" if isinstance(given, Clip) else given[0].name)
    if ahead:
        read_ahead(source)
    return Held(clip, cache) if held else clip


def _earlier(
    spec: Spec,
    source: Clip,
    settings: Settings,
    strokes: tuple[Stroke, ...],
    files: tuple[tuple[str, LazyFile], ...],
    monitor: Monitor,
    cache: Cache,
) -> Result[Any]:
    context = Context(monitor, cache, dict(files), allocate, FileShelf, previews=False)
    return run_step(spec, source, settings, strokes, context)
