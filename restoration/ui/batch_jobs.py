"""Batches that were started in the app. They belong to the server, so no closed tab stops one."""

import threading
from dataclasses import dataclass
from pathlib import Path

from restoration.base.monitor import Monitor
from restoration.engine.batch.running import Batch, Ending, executor_at, run_batch
from restoration.engine.scheduler import Job, Priority


@dataclass(frozen=True)
class Started:
    """A batch, its job, and the ``endings`` of its sets so far."""

    batch: Batch
    job: Job[list[Ending]]
    endings: list[Ending]


STARTED: dict[Path, Started] = {}  # the latest for each output folder
_turn = threading.Lock()  # a batch uses every core, so they go one after another


def start(batch: Batch) -> None:
    """Run a batch, unless one is still writing into its folder."""
    endings: list[Ending] = []

    def work(monitor: Monitor) -> list[Ending]:
        with executor_at(None) as executor:
            return run_batch(batch, executor, monitor, endings.append)

    earlier = STARTED.get(batch.output)
    if earlier is None or earlier.job.wait():
        STARTED[batch.output] = Started(batch, Job(work, Priority.EXPORT, _turn), endings)


def stop_all() -> None:
    """For the server's shutdown."""
    for started in list(STARTED.values()):
        started.job.cancel()
