"""The commands and their arguments, made from the steps' specs."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from restoration import __version__
from restoration.base.errors import InputError
from restoration.cli import batch
from restoration.engine.flags import Parser, add_flags, parse_chain, step_from
from restoration.engine.request import Request
from restoration.steps import specs, usual_name
from restoration.steps.spec import Spec, codec_option

_HIGHEST_PORT = 65535
_CHAIN = "Run several tasks, each on the result of the one before, with no files in between."
_SCHEDULER = "Share the parts of the clip among the workers of this Dask scheduler."
_THEN = (
    "A task and its flags, in quotation marks. May be repeated. With --on LAYER among the flags it "
    "works on another of the previous step's layers than the usual one."
)


def parse(words: Sequence[str]) -> argparse.Namespace:
    """Parse a command line. No words at all mean ``app``."""
    parser = Parser(
        prog="restoration",
        description="Restore pictures with robust low-rank models. With no command, open the app.",
    )
    parser.add_argument("--version", action="version", version=f"restoration {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    summary = "Open the app in a browser."
    app = commands.add_parser("app", help=summary, description=summary)
    app.add_argument("--port", type=_port, metavar="N", help="Default: the first free one.")
    app.add_argument("--headless", action="store_true", help="Do not open a browser.")
    works: dict[str, Spec | None] = {**specs(), "chain": None}
    for name, spec in works.items():
        summary = spec.summary if spec else _CHAIN
        own = commands.add_parser(name, help=summary, description=summary)
        about = spec.inputs_help if spec else "What the first task takes."
        _add_work(own, spec, about, 1 if spec and spec.single_input else "+")
        if spec is None or spec.long_running:
            own.add_argument("--scheduler", metavar="ADDRESS", help=_SCHEDULER)
    many = commands.add_parser("batch", help=batch.SUMMARY, description=batch.SUMMARY)
    batches = many.add_subparsers(dest="task", metavar="TASK", required=True)
    for name, spec in works.items():
        own = batches.add_parser(name, help=commands.choices[name].description)
        batch.add_options(own, spec)
        _add_work(own, spec, batch.INPUTS_HELP, "+")
    name, *rest = words or ["app"]
    name = usual_name(name)
    if name == "batch" and rest:
        rest[0] = usual_name(rest[0])
    if name == "batch" and rest and rest[0] in works:
        known = argparse.Namespace(command=name, task=rest[0])
        return batches.choices[rest[0]].parse_args(rest[1:], known)
    if name == "batch" or name not in commands.choices:
        return parser.parse_args(words)
    # Only a command's own parser can take inputs on both sides of a flag, and not after "--".
    command = commands.choices[name]
    read = command.parse_args if "--" in rest else command.parse_intermixed_args
    return read(rest, argparse.Namespace(command=name, task=name))


def request_from(arguments: argparse.Namespace) -> Request:
    """What the parsed arguments of a task, a chain or a batch ask for."""
    inputs = tuple(arguments.inputs)
    if arguments.task != "chain":
        return Request(inputs, (step_from(specs()[arguments.task], arguments),))
    request = Request(inputs, parse_chain(arguments.recipe, arguments.then))
    if arguments.codec and "codec" not in request.last.spec.settings.options():
        raise InputError(f"--codec does not apply: {request.last.spec.name} writes no video.")
    return request.with_settings(codec=arguments.codec) if arguments.codec else request


def _add_work(parser: Parser, spec: Spec | None, about: str, count: int | str) -> None:
    """The arguments of a task, or without one those of a chain."""
    add = parser.add_argument
    add("inputs", help=about, nargs=count, type=Path, metavar="INPUT")
    add("-o", "--output", type=Path, required=True, metavar="DIR", help="The folder to write to.")
    if spec:
        add_flags(parser, spec)
        return
    codecs = codec_option().metadata["option"].choices
    add("--then", action="append", default=[], metavar='"TASK FLAGS"', help=_THEN)
    add("--recipe", type=Path, metavar="FILE", help="A recipe or a report.json: the first steps.")
    add("--codec", choices=codecs, help="Of the last step's videos. Default: same.")


def _port(text: str) -> int:
    if not (text.isdecimal() and 0 < int(text) <= _HIGHEST_PORT):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from 1 to {_HIGHEST_PORT}")
    return int(text)
