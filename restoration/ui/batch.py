"""The batch page: one task over a folder on this computer."""

from dataclasses import replace
from pathlib import Path

import streamlit as st

from restoration.base.errors import InputError
from restoration.engine.batch.running import Batch, summary_rows
from restoration.engine.batch.sets import find_sets
from restoration.engine.paths import typed_path
from restoration.engine.request import Request
from restoration.steps import paged_specs
from restoration.ui.batch_jobs import STARTED, Started, start
from restoration.ui.browser_tabs import session_of
from restoration.ui.controls import controls
from restoration.ui.elements import awaited, follow, notice
from restoration.ui.folders import folder_browser, is_private
from restoration.ui.inputs import recipe_files
from restoration.ui.session import Session

_PATIENCE = 0.2  # seconds
_SETS = {
    "frames": "A set is the pictures of one folder, a video or a zip.",
    "image": "A set is one picture; photo-mask.png is the mask of photo.jpg.",
    "cube": "A set is one cube.",
}


def batch_page() -> None:
    """Choose a task and two folders, see the sets, and run them."""
    st.subheader("Batch")
    if not is_private():
        notice(
            "warning", "Folders can be opened only while the app listens on this computer alone."
        )
        return
    with st.sidebar:
        known = paged_specs()
        spec = known[st.selectbox("Task", known, format_func=lambda name: known[name].title)]
        session = session_of(spec)
        st.caption("The settings are shared with the task's own page: try them on one set there.")
        steps = session.document.request.steps
        if len(steps) > 1:
            titles = ", then ".join(step.spec.title for step in steps)
            st.caption(f"As on that page: {titles}. These are the last one's settings.")
        controls(session, "main")
        steady = bool(session.spec.steady) and st.toggle(
            "Same brightness and tone", help="For panoramas and time lapses."
        )
        with st.expander("Advanced"):
            controls(session, "advanced")
            controls(session, "export")
        with st.expander("Recipe"):
            recipe_files(session)
        painted = any(s.strokes for s in steps) and st.toggle("Apply the strokes to every set")
    left, right = st.columns(2)
    with left:
        source = _folder("Folder to work on", "A folder of folders, pictures, clips or cubes")
    with right:
        target = _folder("Folder for the results", "“restored”, inside the first")
    if session.error:
        notice("error", session.error)
    output, first = None, steps[0].spec
    try:
        if source.strip():
            folder = typed_path(source)
            output = typed_path(target) if target.strip() else folder / "restored"
            shared = tuple(replace(s, files={}, strokes=s.strokes * painted) for s in steps)
            _offer(session, Batch((), Request((), shared), output, steady=steady), folder)
        else:
            st.caption(f"{first.sets or _SETS[first.takes]} Each set gets a folder of results.")
    except InputError as error:
        notice("error", str(error))
    for written, started in list(STARTED.items()):
        if written == output or not started.job.wait():
            _progress(started, written)


def _folder(label: str, hint: str) -> str:
    key, menu_key = f"batch-{label}", f"browse-{label}"

    def take(paths: list[Path]) -> None:
        st.session_state[key], st.session_state[menu_key] = str(paths[0]), False

    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        text = st.text_input(label, placeholder=hint, persist_state="session", key=key)
        menu = st.popover("Browse", key=menu_key, on_change="rerun")
    if menu.open:
        with menu, st.container(width=440):
            folder_browser(label, take, Path(text) if text else None, "Choose this folder")
    return text


def _offer(session: Session, batch: Batch, folder: Path) -> None:
    """Show the sets, with the buttons that run them."""
    spec, output = batch.shared.steps[0].spec, batch.output
    started = STARTED.get(output)
    running = started is not None and not started.job.wait()
    search = session.worker("sets").ask(
        (spec, folder, output, started and id(started.job)),
        lambda _: find_sets(spec, [folder], output),
    )
    search.wait(_PATIENCE)
    if sets := awaited(search, "Looking for sets"):
        with st.container(horizontal=True):
            for label, redo, about in (
                (f"Run {len(sets)} set{'s' * (len(sets) > 1)}", False, "Skips finished sets."),
                ("Redo all", True, "Also repeats the sets that are finished."),
            ):
                st.button(
                    label,
                    type="secondary" if redo else "primary",
                    help=about,
                    on_click=start,
                    args=(replace(batch, redo=redo), folder),
                    disabled=running,
                )
            st.button("Look again", type="tertiary", on_click=search.forget)
        if started is None or (started.sets != sets and not running):
            _table([{"set": s.name, "files": s.fault or _names(s.inputs)} for s in sets])


def _names(paths: tuple[Path, ...]) -> str:
    return ", ".join(path.name for path in paths)


def _progress(started: Started, output: Path) -> None:
    job = started.job
    if not job.wait():
        st.text(f"Writing into {output}. This goes on if you close the page.")
        with st.container(horizontal=True, vertical_alignment="center"):
            with st.container():
                follow(job, "Waiting")
            st.button("Stop", key=f"stop-{id(job)}", on_click=job.cancel)
        return
    if job.error or job.cancelled:
        notice("warning", job.error or "Stopped. Running again skips the sets that are finished.")
    if started.endings:
        st.text(f"Results and summary.csv are in {output}")
        _table(summary_rows(started.sets, started.endings))


def _table(rows: list[dict[str, object]]) -> None:
    named = [{key.replace("_", " ").capitalize(): row[key] for key in row} for row in rows]
    st.dataframe(named, hide_index=True, placeholder="")
