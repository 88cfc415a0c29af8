"""Runs the sets of a batch on any `concurrent.futures.Executor`."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from restoration.base.errors import Cancelled, InputError
from restoration.base.monitor import Monitor
from restoration.engine.batch.sets import Set
from restoration.engine.cluster import completed
from restoration.engine.export import execute
from restoration.engine.fingerprint import fingerprint
from restoration.engine.process import tune_process
from restoration.engine.request import Request
from restoration.io.documents import read_json, write_json
from restoration.io.manifest import REPORT_NAME, read_manifest
from restoration.io.shoots import stamps, write_table

SUMMARY_NAME = "summary.csv"
_MARK = ".finished.json"  # says for which inputs and settings a set's folder was written


@dataclass(frozen=True)
class Batch:
    """``shared`` holds the steps, with the side files of all sets; its inputs are unused."""

    sets: Sequence[Set]
    shared: Request
    output: Path
    redo: bool = False
    steady: bool = False


@dataclass(frozen=True)
class Ending:
    """How one set went. ``note`` holds its warnings, or why it failed or was left out."""

    name: str
    status: Literal["done", "done earlier", "left out", "failed"]
    note: str = ""
    seconds: float = 0.0
    report: dict[str, Any] = field(default_factory=dict)


def run_batch(
    batch: Batch, executor: Executor, monitor: Monitor, on_end: Callable[[Ending], None]
) -> list[Ending]:
    """Run every set, go on past bad ones, and write the summary, also when stopped early."""
    endings: dict[str, Ending] = {}
    # Sets on threads of this process can be told to stop; on a cluster they run to their end.
    local = isinstance(executor, ThreadPoolExecutor)

    def complete(places: Sequence[int], shared: Request) -> None:
        futures = {}
        try:
            for place in places:
                each, watcher = batch.sets[place], monitor.quiet() if local else None
                folder = batch.output.absolute() / each.name
                arguments = _request(shared, each), folder, each.fault, batch.redo, watcher
                job = executor.submit(_run_set, *arguments)
                futures[job] = each.name
            monitor.advance(len(endings), len(batch.sets))
            for future in completed(futures):
                name, error = futures[future], future.exception()
                if not isinstance(error, Cancelled):
                    cause = f"It stopped with {type(error).__name__}: {error}"
                    endings[name] = Ending(name, "failed", cause) if error else future.result()
                    on_end(endings[name])
                monitor.advance(len(endings), len(batch.sets))
        finally:
            for future in futures:
                future.cancel()

    try:
        with monitor.stage("Working through the sets"):
            shared, first = batch.shared, 0
            while batch.steady and first < len(batch.sets) and shared is batch.shared:
                complete([first], shared)
                estimates = endings[batch.sets[first].name].report.get("estimates", {})
                if value := estimates.get(setting := shared.last.spec.steady):
                    shared = shared.with_settings(**{setting: value})
                first += 1
            complete(range(first, len(batch.sets)), shared)
    finally:
        if len(endings) < len(batch.sets):
            monitor.cancel()
        if endings:
            write_table(
                batch.output / SUMMARY_NAME, summary_rows(batch.sets, list(endings.values()))
            )
    return [endings[each.name] for each in batch.sets]


def summary_rows(sets: Sequence[Set], endings: Sequence[Ending]) -> list[dict[str, object]]:
    """One row a set, with its metrics."""
    by_name = {ending.name: ending for ending in endings}
    rows = []
    for each in sets:
        row: dict[str, object] = {"set": each.name, "status": "not run", "inputs": len(each.inputs)}
        row["first_input"] = each.inputs[0].name
        if ending := by_name.get(each.name):
            row |= {
                "status": ending.status,
                "seconds": round(ending.seconds, 2),
                "note": ending.note,
            }
            row |= ending.report.get("metrics", {})
        rows.append(row)
    return rows


def _request(shared: Request, each: Set) -> Request:
    """A set's own side files belong to the first step."""
    steps = list(shared.absolute().steps)
    steps[0] = replace(steps[0], files={**each.files, **steps[0].files})
    return Request(each.inputs, tuple(steps))


def _run_set(
    request: Request, folder: Path, fault: str, redo: bool, monitor: Monitor | None
) -> Ending:
    if fault:
        return Ending(folder.name, "failed", fault)
    (first, *others), start = request.inputs, time.perf_counter()
    if request.steps[0].spec.sets and not others and first.suffix.lower() != ".zip":
        return Ending(folder.name, "left out", f"{first.name} is in no set.")
    tune_process()
    try:
        key = fingerprint(request)
        report = None if redo else _finished(folder, key)
        if report is not None:
            return Ending(folder.name, "done earlier", " ".join(report["warnings"]), 0, report)
        report = execute(request, folder, monitor or Monitor())
        write_json(folder / _MARK, [key, stamps([folder / REPORT_NAME])])
    except (InputError, MemoryError) as error:
        cause = (
            "It needs more memory than is free." if isinstance(error, MemoryError) else str(error)
        )
        return Ending(folder.name, "failed", cause, time.perf_counter() - start)
    return Ending(
        folder.name, "done", " ".join(report["warnings"]), time.perf_counter() - start, report
    )


def _finished(folder: Path, key: str) -> dict[str, Any] | None:
    """The report of an earlier run of the same, unless a file has gone or been replaced since."""
    with suppress(InputError):
        if read_json(folder / _MARK) == [key, [list(*stamps([folder / REPORT_NAME]))]]:
            report = dict(read_json(folder / REPORT_NAME))
            return report if read_manifest(folder).outputs == set(report["outputs"]) else None
    return None
