"""From a request to a folder of results."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.engine.outputs import write_outputs
from restoration.engine.pipeline import Pipeline, Run
from restoration.engine.report import build_report
from restoration.engine.request import Request
from restoration.engine.scoring import quality, scores_json
from restoration.engine.simulation import copy_simulated
from restoration.io.cubes.envi import partners
from restoration.io.documents import write_json
from restoration.io.listing import input_files
from restoration.io.manifest import REPORT_NAME, read_manifest
from restoration.io.staging import files_under, staged_folder


def execute(request: Request, folder: Path, monitor: Monitor) -> dict[str, Any]:
    """Run and export. A folder that cannot be written is refused before the work, not after."""
    with Pipeline() as pipeline:
        return _save(lambda: pipeline.run(request, monitor), folder, monitor)


def export(
    run: Run,
    folder: Path,
    monitor: Monitor,
    truth: Path | None = None,
    simulated: bool = False,
    shown: Callable[[Path], Path] = Path,
) -> dict[str, Any]:
    """Write all outputs and ``report.json`` into ``folder``, or nothing, and return the report.

    With a ``truth`` the report has scores. If the damage was ``simulated``, the inputs, side files
    and truth are written too. ``shown`` maps each path to what the report calls it.
    """
    monitor.seconds.update(run.seconds)
    return _save(lambda: run, folder, monitor, truth, simulated, shown)


def _save(
    fitted: Callable[[], Run],
    folder: Path,
    monitor: Monitor,
    truth: Path | None = None,
    simulated: bool = False,
    shown: Callable[[Path], Path] = Path,
) -> dict[str, Any]:
    inputs: list[Path] = []
    stale: set[str] = set()
    with staged_folder(folder, inputs, stale) as staging:
        run = fitted()
        request, task = run.request, run.request.command
        given = [*request.inputs, *(path for s in request.steps for path in s.files.values())]
        given += [truth] if truth and truth.exists() else []
        if request.last.spec.takes == "cube":
            given += [partner for path in given for partner in partners(path)]
        inputs += input_files(given)
        warnings = write_outputs(staging, run.result.outputs(monitor), monitor)
        if simulated:
            copy_simulated(request, truth, staging / "simulated")
        scores = {}
        if truth:
            try:
                with monitor.stage("Scoring"):
                    scores["scores"] = scores_json(quality(run, truth, monitor))
            except InputError as error:
                warnings.append(f"The report has no scores: {error}")
        written, earlier = files_under(staging), read_manifest(folder)
        stale |= earlier.stale(task, written)
        left = (earlier.outputs | earlier.left) - written - stale
        if earlier.task == task and (older := sorted(left & earlier.outputs)):
            warnings.append(f"Still in the folder from an earlier run: {', '.join(older)}.")
        report = build_report(run, warnings, monitor.seconds, shown) | scores
        report |= {"outputs": sorted(written), "left": sorted(left)}
        write_json(staging / REPORT_NAME, report)
        monitor.check()
    return report
