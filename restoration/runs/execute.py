"""From a request to a folder of results."""

from pathlib import Path
from typing import Any

from restoration.base.cache import StageCache
from restoration.base.monitor import Monitor
from restoration.io.documents import write_json
from restoration.io.staging import staged_folder
from restoration.runs.command import REPORT_NAME
from restoration.runs.outcome import Outcome
from restoration.runs.report import build_report
from restoration.runs.task import Request, Task


def run(task: Task, request: Request, folder: Path, monitor: Monitor) -> dict[str, Any]:
    """Fit and export. A folder that cannot be written is refused before the work, not after."""
    with staged_folder(folder, _inputs(request)) as staging:
        return _write(task, request, task.fit(request, monitor, StageCache()), staging, monitor)


def export(
    task: Task, request: Request, outcome: Outcome, folder: Path, monitor: Monitor
) -> dict[str, Any]:
    """Write all outputs and ``report.json`` into ``folder``, or nothing, and return the report.

    The report's seconds are those of the stages that ``monitor`` has timed.
    """
    with staged_folder(folder, _inputs(request)) as staging:
        return _write(task, request, outcome, staging, monitor)


def _inputs(request: Request) -> list[Path]:
    return [*request.inputs, *request.files.values()]


def _write(
    task: Task, request: Request, outcome: Outcome, staging: Path, monitor: Monitor
) -> dict[str, Any]:
    outcome.write(staging, monitor)
    report = build_report(task, request, outcome, monitor)
    write_json(staging / REPORT_NAME, report)
    monitor.check()
    return report
