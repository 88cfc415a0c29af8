"""Recipes: the steps' settings and brush strokes as versioned JSON, without any input file."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from restoration.base.errors import InputError
from restoration.engine.request import Step
from restoration.io.source import file_source, reading
from restoration.steps import specs
from restoration.steps.running import checked_strokes, strokes_to_json

VERSIONS = (1, 2)  # of one step; and of a list, whose strokes may have a span, grid or offset
REPORT_VERSION = 1  # it rises when a key changes its meaning or goes, not when one is added


def recipe_to_text(steps: Sequence[Step]) -> str:
    """The contents of a recipe file."""
    entries = [step_to_json(step) for step in steps]
    plain = len(steps) == 1 and all(s.span is s.grid is s.offset is None for s in steps[0].strokes)
    contents = {"version": 1, **entries[0]} if plain else {"version": 2, "steps": entries}
    return json.dumps(contents) + "\n"


def read_recipe(path: Path) -> tuple[Step, ...]:
    """Read a recipe file, or the recipe within a ``report.json``."""
    with reading(path.name):
        text = file_source(path).read()
    return recipe_from_text(text, path.name)


def recipe_from_text(text: bytes, name: str) -> tuple[Step, ...]:
    """Read the recipe file called ``name``. Settings that it leaves out keep their defaults."""
    try:
        contents = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(f"{name} is not a recipe: it does not hold JSON.") from None
    keys = contents.keys() if isinstance(contents, dict) else set()
    if "version" not in keys or not {"task", "steps"} & keys:
        raise InputError(f"{name} is not a recipe: it names no version and task.")
    kind, version, known = "recipe", contents["version"], list(VERSIONS)
    if "format_version" in contents:  # a report's "version" is that of the program
        kind, version, known = "report", contents["format_version"], [REPORT_VERSION]
    if version not in known:
        raise InputError(
            f"{name} is a {kind} of version {version!r}, but this program reads up to {known[-1]}."
        )
    entries = contents.get("steps", [contents])
    try:
        if not isinstance(entries, list) or not entries:
            raise InputError("The steps must be a list of at least one.")
        return tuple(map(step_from_json, entries))
    except InputError as error:
        cause = str(error)
        raise InputError(f"{name} cannot be used: {cause[0].lower()}{cause[1:]}") from None


def step_to_json(step: Step) -> dict[str, Any]:
    """A step as recipes and reports hold it."""
    settings, strokes = dataclasses.asdict(step.settings), strokes_to_json(step.strokes)
    entry = {"task": step.spec.name, "settings": settings, "strokes": strokes}
    return entry | ({"on": step.on} if step.on else {})


def step_from_json(entry: Any) -> Step:
    """Undo `step_to_json`."""
    name, known = entry.get("task") if isinstance(entry, Mapping) else None, specs()
    if not isinstance(name, str) or name not in known:
        raise InputError(f"There is no task called {name!r}; choose from {', '.join(known)}.")
    spec, values = known[name], entry.get("settings", {})
    if not isinstance(values, Mapping):
        raise InputError("The settings must be names with values.")
    for key, value in values.items():
        if key not in spec.settings.options():
            raise InputError(f"There is no setting called {key!r}.")
        try:
            spec.settings(**{key: value})
        except TypeError:
            raise InputError(f"The setting {key} cannot be {value!r}.") from None
    strokes = checked_strokes(spec, entry.get("strokes", []))
    return Step(spec, spec.settings(**values), {}, strokes, str(entry.get("on", "")))
