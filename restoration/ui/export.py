"""Files on their way out, and the command that makes the same ones."""

import dataclasses
import functools
import io
import zipfile
from pathlib import Path

import streamlit as st

from restoration.base.monitor import Monitor
from restoration.runs.command import REPORT_NAME, command_line
from restoration.runs.execute import export
from restoration.runs.task import Request, Task
from restoration.ui.bench import Bench, Result
from restoration.ui.controls import controls
from restoration.ui.elements import follow, notice
from restoration.ui.uploads import Scratch

_OUTPUT = "out"


def export_menu(bench: Bench, current: Result | None) -> None:
    """Opening the menu writes the ``current`` result at full size, and closing it cancels that."""
    menu = st.popover(
        "Export", type="primary", icon=":material/download:", key="export", on_change="rerun"
    )
    worker = bench.worker("export")
    if not menu.open:
        worker.cancel()
        return
    with menu, st.container(width=440):
        controls(bench, "export")
        with st.container(gap="xsmall"):
            if current is None:
                st.caption("The files are written when the picture is up to date.")
            else:
                job = worker.ask(current.token, functools.partial(_write, bench.task, current))
                if not job.wait():
                    follow(job, "Writing")
                    st.caption("Close this menu to cancel.")
                elif job.error:
                    notice("error", job.error)
                elif job.value:
                    _downloads(bench.task, job.value)
        strokes = f" It reads the strokes from this {REPORT_NAME}." if bench.strokes else ""
        st.caption(f"The same from a terminal, in the folder of your files.{strokes}")
        command = command_line(bench.task, _by_name(bench.request), _OUTPUT)
        st.code(command, language=None, wrap_lines=True)


def _by_name(request: Request) -> Request:
    """The request as the user knows it: the app's temporary folders mean nothing to them."""
    return dataclasses.replace(
        request,
        inputs=tuple(Path(path.name) for path in request.inputs),
        files={name: Path(path.name) for name, path in request.files.items()},
    )


def _write(task: Task, result: Result, monitor: Monitor) -> Scratch:
    scratch = Scratch()
    monitor.seconds.update(result.seconds)
    export(task, _by_name(result.request), result.outcome, scratch.path / _OUTPUT, monitor)
    return scratch


def _downloads(task: Task, written: Scratch) -> None:
    folder = written.path / _OUTPUT
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    offers = {path.name: [path] for path in files if path.parent == folder}
    for name, paths in (offers | {f"{task.name}.zip": files}).items():
        everything = paths is files
        size = sum(path.stat().st_size for path in paths)
        amount = f"{size / 1e6:.1f} MB" if size >= 1e6 else f"{max(size / 1e3, 1):.0f} kB"
        st.download_button(
            f"{'Everything, as a zip' if everything else name} · {amount}",
            functools.partial(_zipped, written, files) if everything else paths[0].read_bytes,
            name,
            key=f"download-{name}",
            on_click="ignore",
            type="primary" if everything else "secondary",
            width="stretch",
        )


def _zipped(written: Scratch, files: list[Path]) -> bytes:
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as members:  # the pictures are compressed already
        for path in files:
            members.write(path, path.relative_to(written.path / _OUTPUT))
    return archive.getvalue()
