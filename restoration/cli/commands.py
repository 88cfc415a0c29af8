"""Runs a command, and turns its end into an exit status."""

import argparse
import logging
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.cli.arguments import parse, request_from
from restoration.cli.terminal import ProgressBar, say
from restoration.runs.blas import limit_blas_threads
from restoration.runs.table import COMMANDS

BAD_INPUT, INTERRUPTED = 2, 130


def main(words: Sequence[str] | None = None) -> int:
    """Run ``restoration`` with these arguments, or those of the process."""
    try:
        arguments = parse(sys.argv[1:] if words is None else words)
        limit_blas_threads()
        if arguments.command == "app":
            from restoration.cli.app import serve

            return serve(arguments.port, arguments.headless)
        _run_task(arguments)
    except InputError as error:
        say(str(error))
        return BAD_INPUT
    except MemoryError:
        say("The input needs more memory than is free.")
        return BAD_INPUT
    except KeyboardInterrupt:
        say("Stopped.")
        return INTERRUPTED
    return 0


def _run_task(arguments: argparse.Namespace) -> None:
    from restoration.runs.execute import run

    task, bar = COMMANDS[arguments.command], ProgressBar()
    try:
        with _quiet_decoders(), _stopping_cleanly():
            report = run(task, request_from(task, arguments), arguments.output, Monitor(bar.show))
    finally:
        bar.clear()
    for warning in report["warnings"]:
        say(f"Warning: {warning}")
    if sys.stderr.isatty():
        say(f"Saved in {arguments.output}")


@contextmanager
def _quiet_decoders() -> Iterator[None]:
    """Format libraries remark on every odd tag. What matters is a warning or a refusal of ours."""
    logging.disable(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module=r"PIL\b")
            yield
    finally:
        logging.disable(logging.NOTSET)


@contextmanager
def _stopping_cleanly() -> Iterator[None]:
    """Treat ``kill`` like Ctrl-C, so that staged output is removed."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
