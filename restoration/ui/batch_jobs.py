"""Batches that were started in the app. They belong to the server, so no closed tab stops one."""

import threading
from dataclasses import dataclass, replace
from pathlib import Path

from restoration.base.monitor import Monitor
from restoration.engine.batch.running import Batch, Ending, run_batch
from restoration.engine.batch.sets import Set, find_sets
from restoration.engine.cluster import executor_at
from restoration.engine.scheduler import Job, Priority


@dataclass(frozen=True)
class Started:
    """A batch's job, its ``sets`` once they are found, and their ``endings`` so far."""

    sets: list[Set]
    job: Job[list[Ending]]
    endings: list[Ending]


STARTED: dict[Path, Started] = {}  # the latest for each output folder
_turn = threading.Lock()  # a batch uses every core, so they go one after another


def start(batch: Batch, folder: Path) -> None:
    """Run a batch on the sets that ``folder`` has by then, unless one is writing its output."""
    sets: list[Set] = []
    endings: list[Ending] = []

    def work(monitor: Monitor) -> list[Ending]:
        sets.extend(find_sets(batch.shared.steps[0].spec, [folder], batch.output))
        with executor_at(None) as executor:
            return run_batch(replace(batch, sets=sets), executor, monitor, endings.append)

    earlier = STARTED.get(batch.output)
    if earlier is None or earlier.job.wait():
        STARTED[batch.output] = Started(sets, Job(work, Priority.EXPORT, _turn), endings)


def stop_all() -> None:
    """For the server's shutdown."""
    for started in list(STARTED.values()):
        started.job.cancel()
