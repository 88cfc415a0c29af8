"""Files on their way out, and the command that makes the same ones."""

import dataclasses
import functools
import io
import zipfile
from pathlib import Path

import streamlit as st

from restoration.base.monitor import Monitor
from restoration.engine.command import RECIPE_NAME, command_line
from restoration.engine.export import export
from restoration.engine.pipeline import Run
from restoration.engine.request import Request, Step
from restoration.steps import paged_specs
from restoration.steps.spec import Spec
from restoration.ui.browser_tabs import go_to, session_of
from restoration.ui.controls import controls
from restoration.ui.elements import awaited
from restoration.ui.inputs import save_recipe
from restoration.ui.session import Session
from restoration.ui.uploads import Scratch, as_known

_OUTPUT, _MENU = "out", "export"
_TALLEST = 160  # pixels, of a long command


def export_menu(session: Session, current: Run | None) -> None:
    """Opening the menu writes the ``current`` result at full size, and closing it cancels that."""
    menu = st.popover(
        "Export",
        type="primary",
        icon=":material/download:",
        key=f"{_MENU}-{session.spec.name}",
        on_change="rerun",
    )
    worker = session.worker("export")
    if not menu.open:
        worker.cancel()
        return
    with menu, st.container(width=440):
        controls(session, "export")
        with st.container(gap="xsmall"):
            if current is None:
                st.caption("The files are written when the picture is up to date.")
            else:
                job = worker.ask(current, functools.partial(_write, current))
                if written := awaited(job, "Writing"):
                    _downloads(session.spec, written)
                elif not job.error:
                    st.button("Cancel", on_click=_close, args=(session.spec,))
        _next_steps(session, current)
        if session.strokes:
            save_recipe(session, "recipe-of-export")
        command(session)


def command(session: Session, *, recipe: bool = False) -> None:
    """The command that makes the same files, from flags or from a saved ``recipe``."""
    if session.clean is None:
        needed = (
            f" and {RECIPE_NAME}" if recipe or any(s.strokes for s in session.request.steps) else ""
        )
        st.caption(f"The same from a terminal, in the folder of your files{needed}:")
        line = command_line(_by_name(session.request), _OUTPUT, recipe=recipe)
        st.code(
            line, language=None, wrap_lines=True, height=_TALLEST if len(line) > 400 else "content"
        )


def _close(spec: Spec) -> None:
    st.session_state[f"{_MENU}-{spec.name}"] = False


def _by_name(request: Request) -> Request:
    def known(step: Step) -> Step:
        return dataclasses.replace(step, files={k: as_known(v) for k, v in step.files.items()})

    return Request(tuple(map(as_known, request.inputs)), tuple(map(known, request.steps)))


def _write(run: Run, monitor: Monitor) -> Scratch:
    scratch = Scratch()
    export(dataclasses.replace(run, request=_by_name(run.request)), scratch.path / _OUTPUT, monitor)
    return scratch


def _next_steps(session: Session, current: Run | None) -> None:
    if current is None or not session.spec.takes_clip:
        return
    several = len(current.result.clip()) > 1
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
        st.caption("Continue in", width="content")
        for spec in paged_specs().values():
            fits = spec.takes == "image" or (spec.takes == "frames" and several)
            about = "Replaces the inputs of that page with this result."
            if fits and spec != session.spec and st.button(spec.title, help=about, type="tertiary"):
                session_of(spec).continue_from(session)
                go_to(spec.name)


def _downloads(spec: Spec, written: Scratch) -> None:
    folder = written.path / _OUTPUT
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    offers = {path.name: [path] for path in files if path.parent == folder}
    for name, paths in ({f"{spec.name}.zip": files} | offers).items():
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
    with zipfile.ZipFile(archive, "w") as members:  # the images are compressed already
        for path in files:
            members.write(path, path.relative_to(written.path / _OUTPUT))
    return archive.getvalue()
