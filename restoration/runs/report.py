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
from restoration.runs.task import Request, Task

FORMAT_VERSION = 1  # rises when a key changes its meaning or goes, not when one is added
_FARTHEST_PIXEL = 1e6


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
            "strokes": [dataclasses.asdict(stroke) for stroke in request.strokes],
        }
    )
    return report


def strokes_in(path: Path, task: Task) -> tuple[Stroke, ...]:
    """The brush strokes that a report of this task records."""
    report = read_json(path)
    try:
        newer = report["format_version"] > FORMAT_VERSION
        strokes = () if newer else tuple(_stroke(task, **fields) for fields in report["strokes"])
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{path.name} is not a report with {task.name} strokes.") from error
    if newer:
        raise InputError(f"{path.name} was written by a newer version of restoration.")
    return strokes


def _stroke(task: Task, brush: str, points: list[list[float]], **details: Any) -> Stroke:
    stroke = Stroke(brush, tuple((float(x), float(y)) for x, y in points), **details)
    numbers = [stroke.radius, *(number for point in stroke.points for number in point)]
    if not (
        brush in [each.name for each in task.brushes]
        and stroke.shape in ("line", "rectangle")
        and (stroke.frame is None or (isinstance(stroke.frame, int) and stroke.frame >= 0))
        and all(abs(number) < _FARTHEST_PIXEL for number in numbers)
    ):
        raise ValueError(stroke)
    return stroke
