"""From a request to a folder of results."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from restoration.base.cache import StageCache
from restoration.base.monitor import Monitor
from restoration.engine.outcome import Outcome
from restoration.engine.report import build_report
from restoration.engine.task import Request, Task
from restoration.io.cubes.envi import partners
from restoration.io.documents import write_json
from restoration.io.listing import input_files
from restoration.io.manifest import REPORT_NAME, read_manifest
from restoration.io.staging import files_under, staged_folder


def run(task: Task, request: Request, folder: Path, monitor: Monitor) -> dict[str, Any]:
    """Fit and export. A folder that cannot be written is refused before the work, not after."""
    return _save(task, request, lambda: task.fit(request, monitor, StageCache()), folder, monitor)


def export(
    task: Task, request: Request, outcome: Outcome, folder: Path, monitor: Monitor
) -> dict[str, Any]:
    """Write all outputs and ``report.json`` into ``folder``, or nothing, and return the report.

    The report's seconds are those of the stages that ``monitor`` has timed.
    """
    return _save(task, request, lambda: outcome, folder, monitor)


def _save(
    task: Task, request: Request, fit: Callable[[], Outcome], folder: Path, monitor: Monitor
) -> dict[str, Any]:
    inputs = input_files([*request.inputs, *request.files.values()])
    stale: set[str] = set()
    with staged_folder(folder, inputs, stale) as staging:
        outcome = fit()
        outcome.write(staging, monitor)
        if task.name == "hyperspectral":
            inputs += [partner for path in inputs for partner in partners(path)]
        written, earlier = files_under(staging), read_manifest(folder)
        stale |= earlier.stale(task.name, written)
        left = (earlier.outputs | earlier.left) - written - stale
        report = build_report(task, request, outcome, monitor)
        report |= {"outputs": sorted(written), "left": sorted(left)}
        if earlier.task == task.name and (older := sorted(left & earlier.outputs)):
            report["warnings"].append(
                f"Still in the folder from an earlier run: {', '.join(older)}."
            )
        write_json(staging / REPORT_NAME, report)
        monitor.check()
    return report
