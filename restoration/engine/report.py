"""``report.json``: what was asked, what was chosen from the data, and how it went."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from restoration import __version__
from restoration.engine.pipeline import Run
from restoration.engine.recipe import REPORT_VERSION, step_to_json
from restoration.io.documents import plain


def build_report(
    run: Run, warnings: Sequence[str], seconds: Mapping[str, float], shown: Callable[[Path], Path]
) -> dict[str, Any]:
    """JSON values. A chain's report has the last step's keys, and every step's in ``steps``."""
    steps = [
        step_to_json(step)
        | {"files": {name: shown(path) for name, path in step.files.items()}}
        | {"estimates": result.estimates, "metrics": result.metrics}
        for step, result in zip(run.request.steps, run.results, strict=True)
    ]
    report: dict[str, Any] = plain(
        {
            "format_version": REPORT_VERSION,
            "version": __version__,
            **steps[-1],
            "task": run.request.command,
            "inputs": [*map(shown, run.request.inputs)],
            "warnings": [*run.warnings, *warnings],
            "seconds": {stage: round(spent, 4) for stage, spent in seconds.items()},
            **({"steps": steps} if len(steps) > 1 else {}),
        }
    )
    return report
