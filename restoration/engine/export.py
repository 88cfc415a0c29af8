"""From a request to a folder of results."""

from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.base.threads import parallel_map
from restoration.engine.cluster import Tell, executor_at
from restoration.engine.outputs import write_outputs
from restoration.engine.parts import Resumable, write_in_parts
from restoration.engine.pipeline import Pipeline, Run
from restoration.engine.report import build_report
from restoration.engine.request import Request
from restoration.engine.scoring import quality, scores_json
from restoration.engine.simulation import copy_simulated
from restoration.io.cubes.opening import partners
from restoration.io.documents import write_json
from restoration.io.listing import input_files
from restoration.io.manifest import REPORT_NAME, checksum, read_manifest
from restoration.io.parts import clear_parts
from restoration.io.staging import files_under, staged_folder


def execute(
    request: Request,
    folder: Path,
    monitor: Monitor,
    scheduler: str | None = None,
    tell: Tell = lambda _: None,
) -> dict[str, Any]:
    """Run and export. A folder that cannot be written is refused before the work, not after.

    A long run goes on from the parts that a stopped one finished. With a ``scheduler``, its
    workers make the parts. ``tell`` is given sentences about both, as they happen.
    """
    cluster = executor_at(scheduler, tell) if scheduler else nullcontext()
    with Pipeline(once=True) as pipeline, cluster as workers:
        resumable = Resumable(folder, workers, tell)
        return _save(lambda: pipeline.run(request, monitor), folder, monitor, resumable=resumable)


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
    resumable: Resumable | None = None,
) -> dict[str, Any]:
    inputs: list[Path] = []
    stale: set[str] = set()
    kept: dict[str, str] = {}
    with staged_folder(folder, inputs, stale, kept) as staging:
        run = fitted()
        request, task = run.request, run.request.command
        given = [*request.inputs, *(path for s in request.steps for path in s.files.values())]
        given += [truth] if truth and truth.exists() else []
        if request.last.spec.takes == "cube":
            given += [partner for path in given for partner in partners(path)]
        inputs += input_files(given)
        if run.result.blocks:
            warnings = write_in_parts(run, staging, monitor, resumable)
        else:
            warnings = write_outputs(staging, run.result.outputs(monitor), monitor)
            if resumable and resumable.workers:
                title = request.last.spec.title
                warnings.append(f"The cluster was not used: {title} does not work in parts here.")
        clear_parts(folder)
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
        kept |= earlier.not_ours(folder, written | stale | {REPORT_NAME})
        if kept:
            (name, place), more = next(iter(kept.items())), len(kept) - 1
            others = f", and so were {more} more" * bool(more)
            warnings.append(
                f"{name} was not as a run had left it, so it was moved to {place}{others}."
            )
        names = sorted(written)
        sums = dict(zip(names, parallel_map(checksum, (staging / n for n in names)), strict=True))
        sums |= {name: earlier.checksums[name] for name in left & earlier.checksums.keys()}
        report = build_report(run, warnings, monitor.seconds, shown) | scores
        report |= {"outputs": sorted(written), "left": sorted(left), "checksums": sums}
        write_json(staging / REPORT_NAME, report)
        monitor.check()
    return report
