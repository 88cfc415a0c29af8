"""Each task as a whole process, beside the script that people use today.

uv run python benchmarks/tasks.py [TASK...]            time and memory, on generated input
uv run python benchmarks/tasks.py --growth [TASK...]   the usual input against a tenth of it
uv run python benchmarks/tasks.py --start [TASK...]    --help, and the first run's compiling
uv run python benchmarks/tasks.py hdr --on "FOLDER --exposures 1/250,1/60"   on your own files
"""

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from jobs.inputs import MAKERS
from jobs.peers import PEERS

OURS = [sys.executable, "-m", "restoration"]
PEER = [sys.executable, str(Path(__file__).parent / "jobs" / "peers.py")]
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


def against_peer(task: str, folder: str, own: str | None) -> list[str]:
    """One row of the main table. A run on a little input first leaves the kernels compiled."""
    measure([*OURS, *generated(task, folder, 0.1)])
    words = [task, *shlex.split(own)] if own else generated(task, folder, 1)
    (ours, our_memory), (theirs, their_memory) = measure(OURS + words), measure(PEER + words)
    what = "Your files" if own else str(MAKERS[task].__doc__).rstrip(".")
    times = [f"{ours:.1f}", f"{theirs:.1f}", f"**{ours / theirs:.2f}**"]
    return [what, str(PEERS[task].__doc__), *times, f"{our_memory:.0f}", f"{their_memory:.0f}"]


def growth(task: str, folder: str, _: str | None) -> list[str]:
    """Time and memory at the usual size, over those at a tenth of it."""
    small, large = (OURS + generated(task, folder, size) for size in (0.1, 1))
    measure(small)
    return [f"{b / a:.1f}" for a, b in zip(measure(small), measure(large), strict=True)]


def start(task: str, folder: str, _: str | None) -> list[str]:
    """The seconds of ``--help``, and those that an empty cache of kernels adds."""
    command = OURS + generated(task, folder, 0.1)
    cold, warm = (measure(command, NUMBA_CACHE_DIR=f"{folder}/cache")[0] for _ in range(2))
    return [f"{measure([*OURS, task, '--help'])[0]:.2f}", f"{cold - warm:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("tasks", nargs="*", metavar="TASK", help=", ".join(MAKERS))
    parser.add_argument("--growth", action="store_true")
    parser.add_argument("--start", action="store_true")
    parser.add_argument("--on", metavar="ARGUMENTS")
    given = parser.parse_args()
    row, titles = against_peer, ["Input", "Peer", "Seconds", "Peer's", "Ratio", "MiB", "Peer's"]
    if given.growth:
        row, titles = growth, ["Times the time", "Times the memory"]
    if given.start:
        row, titles = start, ["Seconds for --help", "Seconds added by compiling"]
    print("| Task |", " | ".join(titles), "|\n" + "|---" * (len(titles) + 1) + "|")
    for task in given.tasks or MAKERS:
        with tempfile.TemporaryDirectory() as folder:
            print(f"| `{task}` |", " | ".join(row(task, folder, given.on)), "|", flush=True)


if __name__ == "__main__":
    main()
