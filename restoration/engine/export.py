"""From a request to a folder of results."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from restoration.base.monitor import Monitor
from restoration.engine.outputs import write_outputs
from restoration.engine.pipeline import Pipeline, Run
from restoration.engine.report import build_report
from restoration.engine.request import Request
from restoration.io.cubes.envi import partners
from restoration.io.documents import write_json
from restoration.io.listing import input_files
from restoration.io.manifest import REPORT_NAME, read_manifest
from restoration.io.staging import files_under, staged_folder


def execute(request: Request, folder: Path, monitor: Monitor) -> dict[str, Any]:
    """Run and export. A folder that cannot be written is refused before the work, not after."""
    with Pipeline() as pipeline:
        return _save(lambda: pipeline.run(request, monitor), folder, monitor)


def export(run: Run, folder: Path, monitor: Monitor) -> dict[str, Any]:
    """Write all outputs and ``report.json`` into ``folder``, or nothing, and return the report."""
    monitor.seconds.update(run.seconds)
    return _save(lambda: run, folder, monitor)


def _save(fitted: Callable[[], Run], folder: Path, monitor: Monitor) -> dict[str, Any]:
    inputs: list[Path] = []
    stale: set[str] = set()
    with staged_folder(folder, inputs, stale) as staging:
        run = fitted()
        request, task = run.request, run.request.command
        given = [*request.inputs, *(path for s in request.steps for path in s.files.values())]
        if request.last.spec.takes == "cube":
            given += [partner for path in given for partner in partners(path)]
        inputs += input_files(given)
        warnings = write_outputs(staging, run.result.outputs(monitor), monitor)
        written, earlier = files_under(staging), read_manifest(folder)
        stale |= earlier.stale(task, written)
        left = (earlier.outputs | earlier.left) - written - stale
        if earlier.task == task and (older := sorted(left & earlier.outputs)):
            warnings.append(f"Still in the folder from an earlier run: {', '.join(older)}.")
        report = build_report(run, warnings, monitor.seconds)
        report |= {"outputs": sorted(written), "left": sorted(left)}
        write_json(staging / REPORT_NAME, report)
        monitor.check()
    return report
