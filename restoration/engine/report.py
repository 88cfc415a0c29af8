"""``report.json``: what was asked, what was chosen from the data, and how it went."""

import dataclasses
from typing import Any

from restoration import __version__
from restoration.base.monitor import Monitor
from restoration.engine.outcome import Outcome
from restoration.engine.recipe import REPORT_VERSION, strokes_to_json
from restoration.engine.task import Request, Task
from restoration.io.documents import plain


def build_report(
    task: Task, request: Request, outcome: Outcome, monitor: Monitor
) -> dict[str, Any]:
    """The report as JSON values."""
    report: dict[str, Any] = plain(
        {
            "format_version": REPORT_VERSION,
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
