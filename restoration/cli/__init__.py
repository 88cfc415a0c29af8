"""The command line: arguments in, progress and an exit status out."""

from restoration.cli.commands import main

__all__ = ["main"]
