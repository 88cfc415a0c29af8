"""A request as a command line."""

import dataclasses
import itertools
import shlex
from pathlib import Path
from typing import Any

from restoration.base.settings import Settings
from restoration.engine.request import Request, Step

RECIPE_NAME = "recipe.json"


def flag_for(name: str, default: Any) -> str:
    """The flag of a setting or side file. What is on by default gets a flag that turns it off."""
    return ("--no-" if default is True else "--") + name.replace("_", "-")


def value_text(value: Any) -> str:
    """A setting's value as it is typed, without loss."""
    if isinstance(value, tuple):
        return ",".join(map(value_text, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def command_line(request: Request, folder: str | Path, *, recipe: bool = False) -> str:
    """The command that repeats a request, quoted for a POSIX shell.

    It reads the settings from `RECIPE_NAME` if ``recipe`` is set, and also if there are brush
    strokes, which are too long for a command.
    """

    def flags(step: Step) -> list[str]:
        files = [(flag_for(name, None), _path_text(path)) for name, path in step.files.items()]
        given = ["--recipe", RECIPE_NAME] if recipe or step.strokes else _flags(step.settings)
        return [*itertools.chain(*files), *given, *["--on", step.on] * bool(step.on)]

    words = ["restoration", request.command, *map(_path_text, request.inputs)]
    for step in request.steps:
        then = ["--then", shlex.join([step.spec.name, *flags(step)])]
        words += then if len(request.steps) > 1 else flags(step)
    return shlex.join([*words, "-o", _path_text(Path(folder))])


def _flags(settings: Settings) -> list[str]:
    words = []
    for field in dataclasses.fields(settings):
        value, flag = getattr(settings, field.name), flag_for(field.name, field.default)
        if value == field.default:
            continue
        if isinstance(value, bool):
            words.append(flag)
        else:
            text = value_text(value)
            words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return words


def _path_text(path: Path) -> str:
    return f"./{path}" if str(path).startswith("-") else str(path)
