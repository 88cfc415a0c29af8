"""Runs a command, and turns its end into an exit status."""

import argparse
import logging
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from restoration.base.compiling import on_first_compile
from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.cli import batch
from restoration.cli.arguments import parse, request_from
from restoration.cli.terminal import ProgressBar, say
from restoration.engine.process import tune_process

BAD_INPUT, INTERRUPTED = 2, 130
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP")


def main(words: Sequence[str] | None = None) -> int:
    """Run ``restoration`` with these arguments, or those of the process."""
    try:
        arguments = parse(sys.argv[1:] if words is None else words)
        tune_process()
        if arguments.command == "app":
            from restoration.cli.app import serve

            return serve(arguments.port, arguments.headless)
        (_run_batch if arguments.command == "batch" else _run_task)(arguments)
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


def _run_batch(arguments: argparse.Namespace) -> None:
    with _quiet_decoders(), _stopping_cleanly():
        batch.run(request_from(arguments), arguments)


def _run_task(arguments: argparse.Namespace) -> None:
    from restoration.engine.export import execute

    bar = ProgressBar()
    try:
        with _quiet_decoders(), _stopping_cleanly(), on_first_compile(bar.note_compiling):
            request, scheduler = request_from(arguments), getattr(arguments, "scheduler", None)
            report = execute(request, arguments.output, Monitor(bar.show), scheduler, bar.say)
    finally:
        bar.clear()
    for warning in report["warnings"]:
        say(f"Warning: {warning}")
    if sys.stderr.isatty():
        if found := report["estimates"].get("found"):
            say(found)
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
    """Treat ``kill`` and a closed terminal like Ctrl-C, so that staged output is removed."""

    def stop(*_: object) -> None:
        for number in before:  # an impatient second Ctrl-C must not cut the tidying short
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    numbers = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
    # Under nohup a signal is ignored on purpose.
    before = {n: signal.signal(n, stop) for n in numbers if signal.getsignal(n) != signal.SIG_IGN}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
