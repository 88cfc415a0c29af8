"""Runs the sets of a batch on any `concurrent.futures.Executor`."""

import hashlib
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, cast

from restoration import __version__
from restoration.base.errors import Cancelled, InputError
from restoration.base.monitor import Monitor
from restoration.engine.batch.sets import Set
from restoration.engine.execute import run
from restoration.engine.process import tune_process
from restoration.engine.recipe import Recipe, recipe_to_text
from restoration.engine.table import COMMANDS
from restoration.engine.task import Request, Task
from restoration.io.documents import read_json, write_json
from restoration.io.manifest import REPORT_NAME
from restoration.io.shoots import stamps, write_table
from restoration.steps.hdr.settings import HdrSettings

SUMMARY_NAME = "summary.csv"
_MARK = ".finished.json"  # says for which inputs and settings a set's folder was written
_LOCAL_SETS = 2  # one reads or writes while the other computes; more would only take memory
_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Batch:
    """``shared`` holds the settings, strokes and side files of all sets; its inputs are unused."""

    task: Task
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


@contextmanager
def executor_at(scheduler: str | None) -> Iterator[Executor]:
    """Threads of this process, or the workers of a Dask cluster that sees the same files."""
    if scheduler is None:
        with ThreadPoolExecutor(_LOCAL_SETS) as threads:
            yield threads
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A cluster needs Dask: install this project with its 'cluster' extra."
        ) from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}.") from error
    with client:
        yield client.get_executor(pure=False)


def run_batch(
    batch: Batch, executor: Executor, monitor: Monitor, on_end: Callable[[Ending], None]
) -> list[Ending]:
    """Run every set, go on past bad ones, and write the summary, also when stopped early."""
    endings: dict[str, Ending] = {}
    # Sets on threads of this process can be told to stop; on a cluster they run to their end.
    watchers = [Monitor() if isinstance(executor, ThreadPoolExecutor) else None for _ in batch.sets]

    def complete(places: Sequence[int], shared: Request) -> None:
        futures = {}
        try:
            for place in places:
                each = batch.sets[place]
                files = {name: path.absolute() for name, path in shared.files.items()}
                request = replace(shared, inputs=each.inputs, files={**each.files, **files})
                folder = batch.output.absolute() / each.name
                job = executor.submit(
                    _run_set, batch.task.name, request, folder, batch.redo, watchers[place]
                )
                futures[job] = each.name
            while futures:
                monitor.advance(len(endings), len(batch.sets))
                with suppress(TimeoutError):
                    future = next(as_completed(futures, timeout=0.3))
                    name, error = futures.pop(future), future.exception()
                    cause = f"It stopped with {type(error).__name__}: {error}"
                    endings[name] = (
                        future.result() if error is None else Ending(name, "failed", cause)
                    )
                    on_end(endings[name])
        finally:
            for future in futures:
                future.cancel()

    try:
        with monitor.stage("Working through the sets"):
            shared, first = batch.shared, 0
            while batch.steady and first < len(batch.sets) and shared is batch.shared:
                complete([first], shared)
                estimates = endings[batch.sets[first].name].report.get("estimates", {})
                if lock := estimates.get("tone_lock"):
                    locked = replace(cast(HdrSettings, shared.settings), tone_lock=lock)
                    shared = replace(shared, settings=locked)
                first += 1
            complete(range(first, len(batch.sets)), shared)
    finally:
        for watcher in filter(None, watchers):
            watcher.cancel()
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


def _run_set(
    name: str, request: Request, folder: Path, redo: bool, monitor: Monitor | None
) -> Ending:
    task, start = COMMANDS[name], time.perf_counter()
    if name == "hdr" and len(request.inputs) == 1 and request.inputs[0].suffix.lower() != ".zip":
        return Ending(
            folder.name,
            "left out",
            f"{request.inputs[0].name} is in no bracket, or cannot be read.",
        )
    tune_process()
    try:
        recipe = recipe_to_text(task, Recipe(request.settings, request.strokes))
        known = (__version__, recipe, stamps([*request.inputs, *request.files.values()]))
        fingerprint = hashlib.sha256(ascii(known).encode()).hexdigest()
        report = None if redo else _finished(folder, fingerprint)
        if report is not None:
            return Ending(folder.name, "done earlier", " ".join(report["warnings"]), 0, report)
        report = run(task, request, folder, monitor or Monitor())
        write_json(folder / _MARK, [fingerprint, stamps([folder / REPORT_NAME])])
    except (InputError, MemoryError, Cancelled) as error:
        cause = (
            "It needs more memory than is free." if isinstance(error, MemoryError) else str(error)
        )
        return Ending(folder.name, "failed", cause, time.perf_counter() - start)
    return Ending(
        folder.name, "done", " ".join(report["warnings"]), time.perf_counter() - start, report
    )


def _finished(folder: Path, fingerprint: str) -> dict[str, Any] | None:
    """The report of an earlier run of the same, unless another run has replaced it since."""
    with suppress(InputError):
        if read_json(folder / _MARK) == [fingerprint, [list(*stamps([folder / REPORT_NAME]))]]:
            return dict(read_json(folder / REPORT_NAME))
    return None
