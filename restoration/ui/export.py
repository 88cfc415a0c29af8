"""Files on their way out, and the command that makes the same ones."""

import dataclasses
import functools
import io
import zipfile
from pathlib import Path

import streamlit as st

from restoration.base.monitor import Monitor
from restoration.engine.command import RECIPE_NAME, command_line
from restoration.engine.execute import export
from restoration.engine.samples import Sample
from restoration.engine.table import TASKS
from restoration.engine.task import Request, Task
from restoration.io.documents import write_json
from restoration.io.listing import natural_key
from restoration.io.manifest import REPORT_NAME
from restoration.ui.activity import AWAITED
from restoration.ui.bench import Bench, Result
from restoration.ui.controls import controls
from restoration.ui.elements import awaited
from restoration.ui.inputs import save_recipe
from restoration.ui.session import bench_of
from restoration.ui.shell import page_path
from restoration.ui.uploads import Scratch, as_known

_OUTPUT, _MENU = "out", "export"
_TALLEST = 160  # pixels, of a long command


def export_menu(bench: Bench, current: Result | None) -> None:
    """Opening the menu writes the ``current`` result at full size, and closing it cancels that."""
    menu = st.popover(
        "Export",
        type="primary",
        icon=":material/download:",
        key=f"{_MENU}-{bench.task.name}",
        on_change="rerun",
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
                if written := awaited(job, "Writing"):
                    _downloads(bench.task, written)
                    _handovers(bench.task, written)
                elif not job.error:
                    st.button("Cancel", on_click=_close, args=(bench.task,))
        if bench.strokes:
            save_recipe(bench, "recipe-of-export")
        command(bench)


def command(bench: Bench, *, recipe: bool = False) -> None:
    """The command that makes the same files, from flags or from a saved ``recipe``."""
    if bench.clean is None:
        needed = f" and {RECIPE_NAME}" if recipe or bench.strokes else ""
        st.caption(f"The same from a terminal, in the folder of your files{needed}:")
        line = command_line(bench.task, _by_name(bench.request), _OUTPUT, recipe=recipe)
        st.code(
            line, language=None, wrap_lines=True, height=_TALLEST if len(line) > 400 else "content"
        )


def _close(task: Task) -> None:
    st.session_state[f"{_MENU}-{task.name}"] = False


def _by_name(request: Request) -> Request:
    return dataclasses.replace(
        request,
        inputs=tuple(map(as_known, request.inputs)),
        files={name: as_known(path) for name, path in request.files.items()},
    )


def _write(task: Task, result: Result, monitor: Monitor) -> Scratch:
    scratch = Scratch()
    monitor.seconds.update(result.seconds)
    with AWAITED.going_on():
        report = export(task, result.request, result.outcome, scratch.path / _OUTPUT, monitor)
    known = _by_name(result.request)
    report |= {"inputs": known.inputs, "files": known.files}
    write_json(scratch.path / _OUTPUT / REPORT_NAME, report)
    return scratch


def _handovers(task: Task, written: Scratch) -> None:
    for handover in task.handovers:
        target = TASKS[handover.task]
        found = (written.path / _OUTPUT).glob(handover.pattern)
        paths = tuple(sorted(found, key=lambda path: natural_key(path.name)))
        if paths and st.button(
            f"{handover.label} to {target.title}",
            help="Replaces the inputs of that page.",
            icon=":material/arrow_forward:",
            type="tertiary",
        ):
            # Of one picture in several formats, the TIFF is last and deepest.
            inputs = paths[-1:] if target.single_input else paths
            bench_of(target).take(Sample(inputs, {}, None), written)
            st.switch_page(page_path(target.name))


def _downloads(task: Task, written: Scratch) -> None:
    folder = written.path / _OUTPUT
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    offers = {path.name: [path] for path in files if path.parent == folder}
    for name, paths in ({f"{task.name}.zip": files} | offers).items():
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
