"""``restoration batch``: one task over many sets."""

import argparse

from restoration.runs.task import Task

SUMMARY = "Run one task, with the same settings, over many sets."
INPUTS_HELP = "A folder of folders, pictures, clips or cubes; or such sets themselves."


def add_options(parser: argparse.ArgumentParser, task: Task) -> None:
    """The flags that a batch has beside its task's."""
    add = parser.add_argument
    add("--dry-run", action="store_true", help="Only show how the inputs are grouped into sets.")
    add("--redo", action="store_true", help="Also repeat the sets that are finished.")
    add("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
    if task.name == "hdr":
        add(
            "--steady",
            action="store_true",
            help="Give all sets the first one's brightness and tone.",
        )
