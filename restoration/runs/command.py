"""A request as a command line."""

import dataclasses
import shlex
from pathlib import Path
from typing import Any

from restoration.runs.task import Request, Task

REPORT_NAME = "report.json"


def flag_for(name: str, default: Any) -> str:
    """The flag of a setting or side file. What is on by default gets a flag that turns it off."""
    return ("--no-" if default is True else "--") + name.replace("_", "-")


def value_text(value: Any) -> str:
    """A setting's value as it is typed, without loss."""
    if isinstance(value, tuple):
        return ",".join(map(value_text, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def command_line(task: Task, request: Request, folder: str | Path) -> str:
    """The command that repeats a request, quoted for a POSIX shell.

    Brush strokes are too long for a command, so it reads them from the report that an export of
    this request left in ``folder``.
    """
    words = ["restoration", task.name, *map(_path_text, request.inputs)]
    for name, path in request.files.items():
        words += [flag_for(name, None), _path_text(path)]
    for field in dataclasses.fields(request.settings):
        value, flag = getattr(request.settings, field.name), flag_for(field.name, field.default)
        if value == field.default:
            continue
        if isinstance(value, bool):
            words.append(flag)
        else:
            text = value_text(value)
            words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    if request.strokes:
        words += ["--strokes", _path_text(Path(folder, REPORT_NAME))]
    return shlex.join([*words, "-o", _path_text(Path(folder))])


def _path_text(path: Path) -> str:
    return f"./{path}" if str(path).startswith("-") else str(path)
