"""Each task as a whole process, beside the script that people use today.

uv run python benchmarks/tasks.py [--tenfold] [TASK...]
uv run python benchmarks/tasks.py hdr --on "FOLDER --exposures 1/250,1/60"    # on your own files
"""

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from jobs.inputs import MAKERS
from jobs.peers import PEERS

OURS = [sys.executable, "-m", "restoration"]
PEER = [sys.executable, str(Path(__file__).parent / "jobs" / "peers.py")]
TITLES = (
    ("Input", "Peer", "Seconds", "Peer's", "Ratio", "MiB", "Peer's"),
    ("Time × for ten times the input", "Memory ×", "Seconds of compiling", "Seconds for `--help`"),
)
# A child starts with its parent's peak memory, so a small process in between does the measuring.
METER = """
import os, subprocess, sys, time
began = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(time.perf_counter() - began, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
sys.exit(status != 0)
"""


def measure(command: list[str], **variables: str) -> tuple[float, float]:
    """Seconds and peak mebibytes."""
    with tempfile.TemporaryDirectory() as folder:
        metered = [sys.executable, "-c", METER, *command, "-o", f"{folder}/out"]
        printed = subprocess.check_output(metered, env=os.environ | variables)
    seconds, mebibytes = map(float, printed.split())
    return seconds, mebibytes


def generated(task: str, folder: str, size: float) -> list[str]:
    """The task's arguments, for new input of this relative size."""
    return [task, *MAKERS[task](Path(tempfile.mkdtemp(dir=folder)), size)]


def rows(task: str, folder: str, own: str | None, tenfold: bool) -> tuple[list[str], list[str]]:
    """The task's row in each table. Its first run, on a tenth of the input, compiles."""
    ours = partial(measure, NUMBA_CACHE_DIR=f"{folder}/kernels")
    small = OURS + generated(task, folder, 0.1)
    cold, warm = ours(small)[0], ours(small)[0]
    words = [task, *shlex.split(own)] if own else generated(task, folder, 1)
    # The least of two runs each, since the full input may need a kernel that the small one did not.
    turns = [(ours(OURS + words), measure(PEER + words)) for _ in "12"]
    (seconds, memory), (theirs, their_memory) = map(min, zip(*turns, strict=True))
    what = "Your files" if own else str(MAKERS[task].__doc__).rstrip(".")
    times = [f"{seconds:.1f}", f"{theirs:.1f}", f"**{seconds / theirs:.2f}**"]
    helping = min(ours([*OURS, task, "--help"])[0] for _ in "123")
    growth = ["–", "–"]
    if tenfold:
        longer, more = ours(OURS + generated(task, folder, 10))
        growth = [f"{longer / seconds:.1f}", f"{more / memory:.1f}"]
    return (
        [what, str(PEERS[task].__doc__), *times, f"{memory:.0f}", f"{their_memory:.0f}"],
        [*growth, f"{cold - warm:.0f}", f"{helping:.2f}"],
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("tasks", nargs="*", metavar="TASK", help=", ".join(MAKERS))
    parser.add_argument("--on", metavar="ARGUMENTS")
    parser.add_argument("--tenfold", action="store_true", help="needs 16 GiB, and 25 GB of disk")
    given, found = parser.parse_args(), {}
    for task in given.tasks or MAKERS:
        with tempfile.TemporaryDirectory() as folder:
            found[task] = rows(task, folder, given.on, given.tenfold and not given.on)
        print(task, "is measured", file=sys.stderr)
    for place, titles in enumerate(TITLES):
        print("\n| Task |", " | ".join(titles), "|\n" + "|---" * (len(titles) + 1) + "|")
        for task, cells in found.items():
            print(f"| `{task}` |", " | ".join(cells[place]), "|")


if __name__ == "__main__":
    main()
