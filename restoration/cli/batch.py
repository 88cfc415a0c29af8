"""``restoration batch``: one task over many sets."""

import argparse

from restoration.base.compiling import on_first_compile
from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.cli.terminal import ProgressBar, say
from restoration.engine.command import flag_for
from restoration.engine.request import Request
from restoration.steps.spec import Spec

SUMMARY = "Run one task, with the same settings, over many sets."
INPUTS_HELP = "A folder of folders, pictures, clips or cubes; or such sets themselves."


def add_options(parser: argparse.ArgumentParser, spec: Spec | None) -> None:
    """The flags that a batch has beside its task's."""
    add = parser.add_argument
    add("--dry-run", action="store_true", help="Only show how the inputs are grouped into sets.")
    add("--redo", action="store_true", help="Also repeat the sets that are finished.")
    add("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
    if spec and spec.steady:
        add(
            "--steady",
            action="store_true",
            help=f"Give all sets the first one's {flag_for(spec.steady, None)}, to match it.",
        )


def run(shared: Request, arguments: argparse.Namespace) -> None:
    """Find the sets and run them, with a line for each as it ends."""
    from restoration.engine.batch.running import SUMMARY_NAME, Batch, Ending, run_batch
    from restoration.engine.batch.sets import find_sets
    from restoration.engine.cluster import executor_at

    sets = find_sets(shared.steps[0].spec, shared.inputs, arguments.output)
    if arguments.dry_run:
        for each in sets:
            paths = (*each.inputs, *each.files.values())
            say(f"{each.name}: {', '.join(path.name for path in paths)}")
        return
    bar = ProgressBar()

    def tell(ending: Ending) -> None:
        bar.say(f"{ending.name}: {ending.status}. {ending.note}".rstrip())

    steady = getattr(arguments, "steady", False)
    batch = Batch(sets, shared, arguments.output, arguments.redo, steady)
    try:
        with (
            executor_at(arguments.scheduler, bar.say) as executor,
            on_first_compile(bar.note_compiling),
        ):
            endings = run_batch(batch, executor, Monitor(bar.show), tell)
    finally:
        bar.clear()
    if failed := sum(ending.status == "failed" for ending in endings):
        raise InputError(
            f"{failed} of {len(sets)} sets failed; {arguments.output / SUMMARY_NAME} says why."
        )
