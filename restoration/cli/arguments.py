"""The arguments of each command, derived from the table of tasks and their settings."""

import argparse
import dataclasses
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from restoration import __version__
from restoration.base.errors import InputError
from restoration.base.settings import Option
from restoration.cli import batch
from restoration.engine.command import flag_for, value_text
from restoration.engine.table import COMMANDS
from restoration.engine.task import Request, Task

_PLACEHOLDERS = {"frame": "K", "integer": "N", "number": "X", "choice": "NAME"}
_HIGHEST_PORT = 65535
_RECIPE_HELP = (
    "Take the settings and strokes from a recipe or a report.json. Flags override it, and every "
    "switch has an opposite for that, with or without --no-."
)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation in someone's script would break when a similar flag is added.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}; see '{self.prog} --help'.")


def parse(words: Sequence[str]) -> argparse.Namespace:
    """Parse a command line. No words at all mean ``app``."""
    parser = _Parser(
        prog="restoration",
        description="Restore pictures with robust low-rank models. With no command, open the app.",
    )
    parser.add_argument("--version", action="version", version=f"restoration {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    summary = "Open the app in a browser."
    app = commands.add_parser("app", help=summary, description=summary)
    app.add_argument("--port", type=_port, metavar="N", help="Default: the first free one.")
    app.add_argument("--headless", action="store_true", help="Do not open a browser.")
    for task in COMMANDS.values():
        _add_task(commands.add_parser(task.name, help=task.summary, description=task.summary), task)
    batch_parser = commands.add_parser("batch", help=batch.SUMMARY, description=batch.SUMMARY)
    batches = _add_batches(batch_parser)
    name, *rest = words or ["app"]
    if name == "batch" and rest and rest[0] in batches:
        return batches[rest[0]].parse_args(rest[1:], argparse.Namespace(command=name, task=rest[0]))
    if name not in commands.choices:
        return parser.parse_args(words)
    # Only a command's own parser can take inputs on both sides of a flag, and not after "--".
    command = commands.choices[name]
    read = command.parse_args if "--" in rest else command.parse_intermixed_args
    return read(rest, argparse.Namespace(command=name))


def request_from(task: Task, arguments: argparse.Namespace) -> Request:
    """What the parsed arguments of a task's command ask for."""
    given = vars(arguments)
    settings, strokes = task.settings(), []
    if "recipe" in given:
        from restoration.engine.recipe import read_recipe

        recipe = read_recipe(task, arguments.recipe)
        settings, strokes = recipe.settings, list(recipe.strokes)
    if "paint" in given:
        from restoration.engine.masks import mask_stroke

        strokes += [mask_stroke(task, *painted) for painted in arguments.paint]
    flags = {key: given[key] for key in task.settings.options() if key in given}
    files = {file.name: given[file.name] for file in task.files if file.name in given}
    settings = dataclasses.replace(settings, **flags)
    return Request(tuple(arguments.inputs), settings, files, tuple(strokes))


def _painted(text: str) -> tuple[str, int | None, Path]:
    found = re.fullmatch(r"(\w+)(?::([0-9]{1,9}))?=(.+)", text, re.DOTALL)
    if found is None:
        raise argparse.ArgumentTypeError(f"{text!r} is neither BRUSH=FILE nor BRUSH:K=FILE")
    brush, frame, file = found.groups()
    return brush, None if frame is None else int(frame), Path(file).expanduser()


def _port(text: str) -> int:
    if not (text.isdecimal() and 0 < int(text) <= _HIGHEST_PORT):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from 1 to {_HIGHEST_PORT}")
    return int(text)


def _add_batches(parser: argparse.ArgumentParser) -> dict[str, argparse.ArgumentParser]:
    """A batch takes its task's own flags, and a few more."""
    tasks = parser.add_subparsers(dest="task", metavar="TASK", required=True)
    for task in COMMANDS.values():
        own = tasks.add_parser(task.name, help=task.summary, description=batch.SUMMARY)
        batch.add_options(own, task)
        _add_task(own, dataclasses.replace(task, single_input=False, inputs_help=batch.INPUTS_HELP))
    return dict(tasks.choices)


def _add_task(parser: argparse.ArgumentParser, task: Task) -> None:
    def add(flag: str, help: str, **options: Any) -> None:
        shown = help if help is argparse.SUPPRESS else help.replace("%", "%%")
        parser.add_argument(flag, help=shown, **options)

    count = 1 if task.single_input else "+"
    add("inputs", task.inputs_help, nargs=count, type=Path, metavar="INPUT")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DIR", help="The folder to write to."
    )
    parser.argument_default = argparse.SUPPRESS  # the settings class holds the defaults
    for file in task.files:
        add(flag_for(file.name, None), file.help, dest=file.name, type=Path, metavar="FILE")
    for field in dataclasses.fields(task.settings):
        described: Option = field.metadata["option"]
        flag = flag_for(field.name, field.default)
        if described.kind == "flag":
            text = f"Turn off: {described.help}" if field.default else described.help
            add(flag, text, dest=field.name, action="store_const", const=not field.default)
            undo = flag_for(field.name, not field.default)  # only a recipe makes it needed
            add(undo, argparse.SUPPRESS, dest=field.name, action="store_const", const=field.default)
        else:
            placeholder = _PLACEHOLDERS.get(described.kind, "A,B,...")
            add(flag, _help(described, field.default), dest=field.name, metavar=placeholder)
    add("--recipe", _RECIPE_HELP, type=Path, metavar="FILE")
    if task.brushes:
        brushes = "; ".join(f"{b.name}{':K' * b.per_frame} ({b.label})" for b in task.brushes)
        text = f"Paint where a mask is not black. May be repeated. The brushes: {brushes}."
        add("--paint", text, type=_painted, action="append", metavar="BRUSH=FILE")


def _help(described: Option, default: Any) -> str:
    parts = [described.help]
    if described.choices:
        many = "Any" if described.kind == "choices" else "One"
        parts.append(f"{many} of {', '.join(described.choices)}.")
    if described.low is not None and described.high is not None:
        parts.append(f"From {described.low:g} to {described.high:g}.")
    unset = described.unset[:1].lower() + described.unset[1:]
    parts.append(f"Default: {unset if default is None else value_text(default)}.")
    return " ".join(parts)
