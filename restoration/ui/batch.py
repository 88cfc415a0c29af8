"""The batch page: one task over a folder on this computer."""

from dataclasses import replace
from pathlib import Path

import streamlit as st

from restoration.base.errors import InputError
from restoration.engine.batch.running import Batch, summary_rows
from restoration.engine.batch.sets import find_sets
from restoration.engine.request import Request
from restoration.engine.sorting import typed_path
from restoration.steps import paged_specs
from restoration.ui.batch_jobs import STARTED, Started, start
from restoration.ui.browser_tabs import session_of
from restoration.ui.controls import controls
from restoration.ui.elements import awaited, follow, notice
from restoration.ui.inputs import is_private, recipe_files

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
        controls(session, "main")
        steady = bool(spec.steady) and st.toggle(
            "Same brightness and tone", help="For panoramas and time lapses."
        )
        with st.expander("Advanced"):
            controls(session, "advanced")
            controls(session, "export")
        with st.expander("Recipe"):
            recipe_files(session)
        painted = bool(session.strokes) and st.toggle("Apply the strokes to every set")
    left, right = st.columns(2)
    source = left.text_input(
        "Folder to work on",
        placeholder="A folder of folders, pictures, clips or cubes",
        persist_state="session",
        key="batch-source",
    )
    target = right.text_input(
        "Folder for the results",
        placeholder="“restored”, inside the first",
        persist_state="session",
        key="batch-target",
    )
    if session.error:
        notice("error", session.error)
    output = None
    try:
        if source.strip():
            folder = typed_path(source)
            output = typed_path(target) if target.strip() else folder / "restored"
            step = replace(
                session.step, files={}, strokes=session.strokes if painted else (), on=""
            )
            _offer(Batch((), Request((), (step,)), output, steady=steady), folder)
        else:
            st.caption(f"{spec.sets or _SETS[spec.takes]} Each set gets a folder of results.")
    except InputError as error:
        notice("error", str(error))
    for started in list(STARTED.values()):
        if started.batch.output == output or not started.job.wait():
            _progress(started)


def _offer(batch: Batch, folder: Path) -> None:
    """Show the sets, with the button that runs them."""
    spec, output = batch.shared.last.spec, batch.output
    search = (
        session_of(spec)
        .worker("sets")
        .ask((folder, output), lambda _: find_sets(spec, [folder], output))
    )
    search.wait(_PATIENCE)
    if sets := awaited(search, "Looking for sets"):
        started = STARTED.get(output)
        label = f"Run {len(sets)} set{'s' * (len(sets) > 1)}"
        running = started is not None and not started.job.wait()
        batch = replace(batch, sets=sets)
        st.button(label, type="primary", on_click=start, args=(batch,), disabled=running)
        if started is None or started.batch.sets != sets:
            _table([{"set": s.name, "files": ", ".join(p.name for p in s.inputs)} for s in sets])


def _progress(started: Started) -> None:
    batch, job = started.batch, started.job
    if not job.wait():
        st.text(f"Writing into {batch.output}. This goes on if you close the page.")
        with st.container(horizontal=True, vertical_alignment="center"):
            with st.container():
                follow(job, "Waiting")
            st.button("Stop", key=f"stop-{id(job)}", on_click=job.cancel)
        return
    if job.error or job.cancelled:
        notice("warning", job.error or "Stopped. Running again skips the sets that are finished.")
    if started.endings:
        st.text(f"Results and summary.csv are in {batch.output}")
    _table(summary_rows(batch.sets, started.endings))


def _table(rows: list[dict[str, object]]) -> None:
    named = [{key.replace("_", " ").capitalize(): row[key] for key in row} for row in rows]
    st.dataframe(named, hide_index=True, placeholder="")
