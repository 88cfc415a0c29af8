"""A step's flags, made from its spec, for its command and for the steps of a chain."""

import argparse
import dataclasses
import os
import re
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from restoration.base.errors import InputError
from restoration.base.settings import Option
from restoration.engine.command import flag_for, value_text
from restoration.engine.request import Step
from restoration.steps import specs, usual_name
from restoration.steps.spec import Spec

_PLACEHOLDERS = {"frame": "K", "integer": "N", "number": "X", "choice": "NAME"}
_RECIPE_HELP = (
    "Take the settings and strokes from a recipe or a report.json. Flags override it, and every "
    "switch has an opposite for that, with or without --no-."
)


class Parser(argparse.ArgumentParser):
    """Its errors are `InputError`."""

    def __init__(self, **options: Any) -> None:
        # An abbreviation in someone's script would break when a similar flag is added.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}; see '{self.prog} --help'.")


def add_flags(parser: argparse.ArgumentParser, spec: Spec) -> None:
    """The side files, the settings, ``--recipe`` and ``--paint``."""

    def add(flag: str, help: str, **options: Any) -> None:
        shown = help if help is argparse.SUPPRESS else help.replace("%", "%%")
        # The settings class holds the defaults.
        parser.add_argument(flag, help=shown, default=argparse.SUPPRESS, **options)

    for file in spec.files:
        add(flag_for(file.name, None), file.help, dest=file.name, type=Path, metavar="FILE")
    for field in dataclasses.fields(spec.settings):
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
    if spec.brushes:
        brushes = "; ".join(f"{b.name}{':K' * b.per_frame} ({b.label})" for b in spec.brushes)
        text = f"Paint where a mask is not black. May be repeated. The brushes: {brushes}."
        add("--paint", text, type=_painted, action="append", metavar="BRUSH=FILE")


def step_from(spec: Spec, arguments: argparse.Namespace, place: int | None = None) -> Step:
    """What parsed flags ask for. In a chain, a recipe of several steps gives that at ``place``."""
    given, step = vars(arguments), Step(spec, spec.settings())
    if "recipe" in given:
        from restoration.engine.recipe import read_recipe

        steps = read_recipe(arguments.recipe)
        tasks = " then ".join(repr(each.spec.name) for each in steps)
        chosen = steps if len(steps) == 1 or place is None else steps[place : place + 1]
        if [each.spec for each in chosen] != [spec]:
            raise InputError(f"{arguments.recipe.name} is for {tasks}, not for {spec.name!r}.")
        (step,) = chosen
    if "paint" in given:
        from restoration.engine.masks import mask_stroke

        painted = (mask_stroke(spec, *each) for each in arguments.paint)
        step = dataclasses.replace(step, strokes=(*step.strokes, *painted))
    flags = {key: given[key] for key in spec.settings.options() if key in given}
    files = {file.name: given[file.name] for file in spec.files if file.name in given}
    settings = dataclasses.replace(step.settings, **flags)
    return Step(spec, settings, files, step.strokes, given.get("on", step.on))


def parse_step(text: str, place: int) -> Step:
    """Read "TASK FLAGS", as ``--then`` takes it."""
    words = shlex.shlex(text, posix=True)
    words.whitespace_split, words.commenters = True, ""
    words.escape = "" if os.sep == "\\" else words.escape
    try:
        name, *flags = [*words] or [""]
    except ValueError:
        raise InputError(f"The step {text!r} has a quotation mark that is not closed.") from None
    name = usual_name(name)
    if name not in (known := specs()):
        raise InputError(f"There is no task called {name!r}; choose from {', '.join(known)}.")
    parser = Parser(prog=f"restoration {name}", add_help=False)
    parser.add_argument("--on", default=argparse.SUPPRESS)
    add_flags(parser, known[name])
    return step_from(known[name], parser.parse_args(flags), place)


def parse_chain(recipe: Path | None, texts: Sequence[str]) -> tuple[Step, ...]:
    """A recipe's steps, and then further ones."""
    from restoration.engine.recipe import read_recipe

    first = read_recipe(recipe) if recipe else ()
    return (*first, *(parse_step(text, place) for place, text in enumerate(texts, len(first))))


def _painted(text: str) -> tuple[str, int | None, Path]:
    found = re.fullmatch(r"(\w+)(?::([0-9]{1,9}))?=(.+)", text, re.DOTALL)
    if found is None:
        raise argparse.ArgumentTypeError(f"{text!r} is neither BRUSH=FILE nor BRUSH:K=FILE")
    brush, frame, file = found.groups()
    return brush, None if frame is None else int(frame), Path(file).expanduser()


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
