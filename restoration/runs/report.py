"""``report.json``: what was asked, what was chosen from the data, and how it went."""

import dataclasses
from pathlib import Path
from typing import Any

from restoration import __version__
from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.imaging.strokes import Stroke
from restoration.io.documents import plain, read_json
from restoration.runs.outcome import Outcome
from restoration.runs.recipe import strokes_from_json, strokes_to_json
from restoration.runs.task import Request, Task

FORMAT_VERSION = 1  # rises when a key changes its meaning or goes, not when one is added


def build_report(
    task: Task, request: Request, outcome: Outcome, monitor: Monitor
) -> dict[str, Any]:
    """The report as JSON values."""
    report: dict[str, Any] = plain(
        {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "task": task.name,
            "inputs": request.inputs,
            "files": request.files,
            "settings": dataclasses.asdict(request.settings),
            "estimates": outcome.estimates(),
            "metrics": outcome.metrics(),
            "warnings": list(outcome.warnings),
            "seconds": {stage: round(seconds, 4) for stage, seconds in monitor.seconds.items()},
            "strokes": strokes_to_json(request.strokes),
        }
    )
    return report


def strokes_in(path: Path, task: Task) -> tuple[Stroke, ...]:
    """The brush strokes that a report of this task records."""
    report = read_json(path)
    if not isinstance(report, dict) or report.get("task") != task.name:
        raise InputError(f"{path.name} is not a report of the {task.name} command.")
    if report.get("format_version") not in range(1, FORMAT_VERSION + 1):
        raise InputError(f"{path.name} is not a report in a format that this version reads.")
    try:
        return strokes_from_json(task, report.get("strokes"))
    except InputError as error:
        cause = str(error)
        raise InputError(f"{path.name} cannot be used: {cause[0].lower()}{cause[1:]}") from None
