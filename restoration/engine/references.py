"""Keeps what a step says of particular frames true while the inputs change."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

from restoration.base.errors import InputError
from restoration.base.settings import Option
from restoration.engine.request import Step
from restoration.io.images import pages_of
from restoration.io.listing import list_sources
from restoration.media.strokes import Stroke, numbered
from restoration.steps.result import Result
from restoration.steps.spec import Spec

Places = Sequence[int | None]  # where each frame goes, or None if it is removed


def for_other_input(step: Step, kept: Collection[str] = ()) -> Step:
    """Without strokes, side files and settings about the input, but for the kinds ``kept``."""
    defaults = step.spec.settings()
    values = {
        name: getattr(defaults, name)
        for name, option in defaults.options().items()
        if option.kind == "frame" or option.about not in ("", *kept)
    }
    return Step(step.spec, replace(step.settings, **values), on=step.on)


def anchored(spec: Spec, strokes: Sequence[Stroke], result: Result[Any]) -> tuple[Stroke, ...]:
    """Strokes on a result, in terms of its input, which no change of a setting moves."""
    timed, found = {brush.name for brush in spec.brushes if brush.timed}, []
    for stroke in strokes:
        placed = replace(stroke, grid=result.grid) if stroke.grid is None else stroke
        found += [*numbered([placed], result.input.numbers)] if stroke.brush in timed else [placed]
    return tuple(found)


def places_after(old: Sequence[Path], new: Sequence[Path]) -> Places:
    """For files that are reordered or removed. A zip or a TIFF may hold several frames."""
    frames = {path: [(path, number) for number in range(_frame_count(path))] for path in old}
    places = {frame: place for place, frame in enumerate(f for path in new for f in frames[path])}
    return [places.get(frame) for path in old for frame in frames[path]]


def renumbered(step: Step, places: Places) -> Step:
    """The step that says the same of the same frames. What it said of removed ones goes."""
    defaults, values = step.spec.settings(), {}
    for name, option in defaults.options().items():
        if (value := getattr(step.settings, name)) is not None:
            moved = _setting(option, value, places)
            values[name] = getattr(defaults, name) if moved is None else moved
    strokes = tuple(each for stroke in step.strokes for each in _strokes(stroke, places))
    return replace(step, settings=replace(step.settings, **values), strokes=strokes)


def _frame_count(path: Path) -> int:
    try:
        return sum(len(pages_of(source)) for source in list_sources([path]))
    except InputError:  # the page showed it as one input, and its fit named the fault
        return 1


def _staying(places: Places, numbers: Sequence[int]) -> list[int]:
    return [place for n in numbers if n < len(places) and (place := places[n]) is not None]


def _setting(option: Option, value: Any, places: Places) -> Any:
    if option.kind == "frame" and isinstance(value, int):
        return next(iter(_staying(places, [value])), None)
    if option.about == "each" and len(value) == len(places):
        pairs = [pair for pair in zip(places, value, strict=True) if pair[0] is not None]
        return tuple(each for _, each in sorted(pairs))
    if option.about == "frames":
        numbers = [int(float(word)) for word in re.findall(r"[\d.]+", value)]
        return ",".join(map(str, sorted(_staying(places, numbers)))) or None
    if option.about in ("first", "last"):
        first = option.about == "first"
        inside = [n for n in range(len(places)) if (n >= value if first else n <= value)]
        return next(iter(_staying(places, inside if first else inside[::-1])), None)
    return value


def _strokes(stroke: Stroke, places: Places) -> Iterator[Stroke]:
    if stroke.grid is not None:
        stroke = replace(stroke, grid=next(iter(_staying(places, [stroke.grid])), None))
    if stroke.span is not None:
        first, last = stroke.span
        moved = sorted(_staying(places, range(first, min(last + 1, len(places)))))
        for _, run in groupby(enumerate(moved), lambda pair: pair[1] - pair[0]):
            numbers = [number for _, number in run]
            yield replace(stroke, span=(numbers[0], numbers[-1]))
    elif stroke.frame is not None:
        yield from (replace(stroke, frame=place) for place in _staying(places, [stroke.frame]))
    else:
        yield stroke
