"""Recipes: a task's settings and brush strokes as versioned JSON, without the input files."""

import dataclasses
import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from restoration.base.errors import InputError
from restoration.base.settings import Settings
from restoration.engine.task import Task
from restoration.io.limits import MAX_PIXELS
from restoration.io.source import file_source, reading
from restoration.media.strokes import Stroke, bitmap_size

VERSION = 1
REPORT_VERSION = 1  # each rises when a key changes its meaning or goes, not when one is added

# Strokes are drawn in 32-bit fixed point, and OpenCV's lines are at most 32767 pixels thick.
_FARTHEST = 1e7
_LARGEST_RADIUS = 16000
_SHAPES = ("line", "rectangle", "bitmap")


@dataclass(frozen=True)
class Recipe:
    """What a person chose. With the same inputs it gives the same pixels."""

    settings: Settings
    strokes: tuple[Stroke, ...] = ()


def recipe_to_text(task: Task, recipe: Recipe) -> str:
    """The contents of a recipe file."""
    contents = {
        "version": VERSION,
        "task": task.name,
        "settings": dataclasses.asdict(recipe.settings),
        "strokes": strokes_to_json(recipe.strokes),
    }
    return json.dumps(contents) + "\n"


def read_recipe(task: Task, path: Path) -> Recipe:
    """Read a recipe file, or the recipe within a ``report.json``."""
    with reading(path.name):
        text = file_source(path).read()
    return recipe_from_text(task, text, path.name)


def recipe_from_text(task: Task, text: str | bytes, name: str) -> Recipe:
    """Read the recipe file called ``name``. Settings that it leaves out keep their defaults."""
    try:
        contents = json.loads(text.lstrip("\ufeff") if isinstance(text, str) else text)
    except (ValueError, RecursionError):
        raise InputError(f"{name} is not a recipe: it does not hold JSON.") from None
    if not isinstance(contents, dict) or not {"version", "task"} <= contents.keys():
        raise InputError(f"{name} is not a recipe: it names no version and task.")
    kind, version, known = "recipe", contents["version"], VERSION
    if "format_version" in contents:  # a report's "version" is that of the program
        kind, version, known = "report", contents["format_version"], REPORT_VERSION
    if version != known:
        raise InputError(
            f"{name} is a {kind} of version {version!r}, but this program reads version {known}."
        )
    if contents["task"] != task.name:
        raise InputError(f"{name} is a {kind} for {contents['task']!r}, not for {task.name!r}.")
    try:
        settings = _settings(task, contents.get("settings", {}))
        return Recipe(settings, strokes_from_json(task, contents.get("strokes", [])))
    except InputError as error:
        cause = str(error)
        raise InputError(f"{name} cannot be used: {cause[0].lower()}{cause[1:]}") from None


def strokes_to_json(strokes: Iterable[Stroke]) -> list[dict[str, Any]]:
    """Strokes as recipes and the viewer hold them."""
    return [{key: v for key, v in vars(stroke).items() if v != ""} for stroke in strokes]


def strokes_from_json(task: Task, entries: Any) -> tuple[Stroke, ...]:
    """Undo `strokes_to_json`, refusing whatever could not be drawn."""
    if not isinstance(entries, list):
        raise InputError("The strokes must be a list.")
    return tuple(_stroke(task, entry, number) for number, entry in enumerate(entries, 1))


def _settings(task: Task, values: Any) -> Settings:
    if not isinstance(values, dict):
        raise InputError("The settings must be names with values.")
    settings = task.settings()
    for name, value in values.items():
        if name not in task.settings.options():
            raise InputError(f"There is no setting called {name!r}.")
        try:
            task.settings(**{name: value})
        except TypeError:
            raise InputError(f"The setting {name} cannot be {value!r}.") from None
    return dataclasses.replace(settings, **values)


def _stroke(task: Task, entry: Any, number: int) -> Stroke:
    try:
        loose = Stroke(**entry)
        points = tuple((float(x), float(y)) for x, y in loose.points)
        stroke = dataclasses.replace(loose, points=points, radius=float(loose.radius))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"Stroke {number} is not a brush with a list of x, y points.") from None
    bad_frame = stroke.frame is not None and (type(stroke.frame) is not int or stroke.frame < 0)
    bad_bitmap = stroke.shape == "bitmap" and not _is_sound_bitmap(stroke)
    faults = {
        f"an unknown brush, {stroke.brush!r}": all(b.name != stroke.brush for b in task.brushes),
        "no points": not points,
        "a point far outside any picture": not all(abs(v) <= _FARTHEST for p in points for v in p),
        f"a radius outside 0 to {_LARGEST_RADIUS}": not 0 <= stroke.radius <= _LARGEST_RADIUS,
        "a frame that is not a whole number from 0": bad_frame,
        f"an unknown shape, {stroke.shape!r}": stroke.shape not in _SHAPES,
        "a bitmap that is not a PNG as large as its points say": bad_bitmap,
        "an erase that is not true or false": not isinstance(stroke.erase, bool),
    }
    for fault, found in faults.items():
        if found:
            raise InputError(f"Stroke {number} has {fault}.")
    return stroke


def _is_sound_bitmap(stroke: Stroke) -> bool:
    if not (isinstance(stroke.bitmap, str) and isinstance(stroke.source, str)):
        return False
    width, height = bitmap_size(stroke.bitmap) or (0, 0)
    return 0 < width * height <= MAX_PIXELS and stroke.points == ((0, 0), (width - 1, height - 1))
