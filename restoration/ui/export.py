"""The Export menu: files on their way out, and the command that makes the same ones."""

import dataclasses
import functools
import io
import zipfile
from collections.abc import Iterable
from pathlib import Path

import streamlit as st

from restoration.engine.command import RECIPE_NAME, command_line
from restoration.engine.paths import typed_path
from restoration.engine.pipeline import Run
from restoration.engine.request import Request, Step
from restoration.ui import exports
from restoration.ui.browser_tabs import reporting_errors
from restoration.ui.controls import controls
from restoration.ui.elements import amount, follow, notice
from restoration.ui.exports import Export
from restoration.ui.folders import folder_browser, is_private
from restoration.ui.inputs import save_recipe
from restoration.ui.session import Session
from restoration.ui.store import as_known

_TALLEST = 160  # pixels, of a long command


def export_menu(session: Session, current: Run | None) -> None:
    """Offer to write the ``current`` result at full size."""
    document, key = session.document, f"export-{session.token}"
    menu = st.popover(
        "Export", type="primary", icon=":material/download:", key=key, on_change="rerun"
    )
    if not menu.open:
        return

    def start(parents: list[Path]) -> None:
        with reporting_errors(session):
            parent = typed_path(str(parents[0])) if parents else None
            if current is None or session.document != document:
                session.remark = "Nothing was exported, since the picture was not up to date."
            else:
                exports.start(document, current, parent)
        if parents:
            st.session_state[key] = False

    with menu, st.container(width=440):
        if later := document.steps[document.place + 1 :]:
            titles = " and ".join(step.spec.title for step in later)
            notice("warning", f"This is the result of the step on show, without {titles}.")
        controls(session, "export")
        to_folder = is_private() and "folder" in st.segmented_control(
            "Where to",
            ["Download", "Save to a folder"],
            default="Download",
            required=True,
            key="export-where",
            persist_state="session",
            label_visibility="collapsed",
        )
        with st.container(gap="xsmall"):
            made = [e for e in exports.exports_of(document) if e.scratch and e.answers(document)]
            if made and not to_folder:
                _download(made[-1], session.spec.name)
            elif current is None:
                st.caption("The files can be written once the picture is up to date.")
            elif to_folder:
                first = document.inputs[0]
                beside = (
                    first.parent if as_known(first) == first and not document.is_sample else None
                )
                folder_browser("export", start, beside, "Save in a new folder here")
            else:
                st.button(
                    "Write the files", type="primary", on_click=start, args=([],), width="stretch"
                )
        if any(step.strokes for step in document.request.steps):
            save_recipe(document.request.steps, "recipe-of-export")
        command(session, document.request)


def export_status(shown: Iterable[Export]) -> None:
    """A line for each export that runs or has failed, or that went to a folder."""
    for export in shown:
        job, name = export.job, export.document.inputs[0].name
        if export.scratch and job.wait() and not job.error:
            continue
        with st.container(horizontal=True, vertical_alignment="center"):
            with st.container(gap="xsmall"):
                if not job.wait():
                    st.text(f"Exporting {name}. This goes on if you close the page.")
                    follow(job, "Waiting")
                elif job.error:
                    notice("error", job.error)
                else:
                    notice("done", f"Saved in {export.folder}")
                    _warnings(export)
            label, key = "Dismiss" if job.wait() else "Stop", f"stop-{export.began}"
            st.button(label, key=key, on_click=exports.remove, args=(export,))


def command(session: Session, request: Request, *, recipe: bool = False) -> None:
    """The command that makes the same files, from flags or from a saved ``recipe``."""
    if session.document.clean is None:
        recipe = recipe or any(step.strokes for step in request.steps)
        needed = f" and {RECIPE_NAME}" if recipe else ""
        st.caption(f"The same from a terminal, in the folder of your files{needed}:")
        line = command_line(_by_name(request), "out", recipe=recipe)
        st.code(
            line, language=None, wrap_lines=True, height=_TALLEST if len(line) > 400 else "content"
        )


def _by_name(request: Request) -> Request:
    def known(step: Step) -> Step:
        return dataclasses.replace(step, files={k: as_known(v) for k, v in step.files.items()})

    return Request(tuple(map(as_known, request.inputs)), tuple(map(known, request.steps)))


def _warnings(export: Export) -> None:
    for sentence in (export.job.value or {}).get("warnings", ()):
        notice("warning", sentence)


def _download(export: Export, task: str) -> None:
    job = export.job
    if not job.wait():
        follow(job, "Waiting")
    elif job.error:
        notice("error", job.error)
    else:
        _warnings(export)
        _files(export, task)
        return
    st.button("Back" if job.error else "Cancel", on_click=exports.remove, args=(export,))


def _files(export: Export, task: str) -> None:
    files = sorted(path for path in export.folder.rglob("*") if path.is_file())
    offers = {path.name: [path] for path in files if path.parent == export.folder}
    for name, paths in ({f"{task}.zip": files} | offers).items():
        everything = paths is files
        size = amount(sum(path.stat().st_size for path in paths))
        st.download_button(
            f"{'Everything, as a zip' if everything else name} · {size}",
            functools.partial(_zipped, export, files) if everything else paths[0].read_bytes,
            name,
            key=f"download-{name}",
            on_click="ignore",
            type="primary" if everything else "secondary",
            width="stretch",
        )


def _zipped(export: Export, files: list[Path]) -> bytes:
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as members:  # the images are compressed already
        for path in files:
            members.write(path, path.relative_to(export.folder))
    return archive.getvalue()
