"""The page of a task, made from its spec."""

from collections.abc import Callable

import streamlit as st

from restoration.engine.pipeline import Run
from restoration.engine.samples import has_sample
from restoration.engine.scheduler import SCHEDULER, Job
from restoration.steps.spec import Spec
from restoration.ui import inputs
from restoration.ui.browser_tabs import acting, session_of
from restoration.ui.chain import add_step, chain
from restoration.ui.controls import controls
from restoration.ui.document import Document
from restoration.ui.elements import follow, notice, wait_until_drawn, watch
from restoration.ui.experiments import simulation
from restoration.ui.export import command, export_menu, export_status
from restoration.ui.exports import exports_of
from restoration.ui.masks import mask_files
from restoration.ui.parts import Parts, parts_of
from restoration.ui.session import Session
from restoration.ui.showcase import showcase
from restoration.ui.tabs import tabs
from restoration.ui.viewer import viewer

_PATIENCE = 0.2  # seconds; a fit this quick is shown at once, with no stale image in between


def workbench(spec: Spec, parts: Parts | None = None) -> None:
    """Show a task's page. A step's own ``parts`` are otherwise those of `parts_of`."""
    session = session_of(spec)
    if not session.document.inputs:
        _welcome(session)
        return
    own = parts if parts and session.spec == spec else parts_of(session.spec)
    job = session.fit()
    job.progress.news.wait(_PATIENCE if session.run else 0)
    ended = job.wait()
    preview, run = None if ended and not job.error else session.fits.preview, session.run
    views, viewing = SCHEDULER.views, run is not None or not job.error

    st.empty()  # in the welcome's place, or its buttons would linger in the heading for a run
    # Parts that come and go have a container each, so that the viewer keeps its place.
    with st.container(horizontal=True, vertical_alignment="center", gap="small", key="heading"):
        st.subheader(session.spec.title, width="content")
        with st.container():
            if not ended or job.cancelled:
                follow(job, "Working", watched=True, shown=preview)
            else:
                st.empty()
        _pin(session, job.value if ended else None)
        export_menu(session, job.value if ended else None)
    with st.container(gap="xsmall"):
        _notices(session, job, run)
        if job.error:
            with st.container(horizontal=True):
                st.button("Try again", on_click=session.retry, help="Reads the files anew.")
                if not viewing:
                    _undo(session)
        if not st.session_state.get(f"export-{session.token}"):
            export_status(exports_of(session.document))
    if viewing:
        fitted = preview or (run and run.result)
        status = _status(job, ended, preview)
        viewer(session, fitted or session.input_preview(), status, own.pickers, bool(fitted))
    with st.sidebar:
        _sidebar(session, own.sidebar, settled=ended or run is not None)
    if run is not None:
        if ended and st.session_state.get("plotted") != id(run):
            # Plots keep the browser busy, so the image goes first.
            st.session_state.plotted = id(run)
            wait_until_drawn(views)
        tabs(session, run, own.tabs)
    if not ended:
        watch(job, id(preview))


def _notices(session: Session, job: Job[Run], run: Run | None) -> None:
    for sentence in filter(None, (session.error, job.error)):
        notice("error", sentence)
    for sentence in filter(
        None, (session.remark, *(run.warnings if run and not job.error else ()))
    ):
        # The viewer shows an invitation itself, so that it does not jump at the first stroke.
        if not (run and run.result.invitation and sentence.endswith(run.result.invitation)):
            notice("warning", sentence)


def _status(job: Job[Run], ended: bool, preview: object) -> str:
    if ended:
        return "failed" if job.error else "ready"
    return "preview" if preview is not None and preview is job.progress.preview else "working"


def _welcome(session: Session) -> None:
    first = session.document.steps[0].spec
    with st.container(key="narrow"):
        st.header(session.page.title)
        st.write(f"{session.page.summary}  \n{first.inputs_help}")
        with st.container(gap="xsmall"):
            if session.error:
                notice("error", session.error)
            if session.remark:
                notice("warning", session.remark)
        with st.container(key="drop"):
            inputs.drop_zone(session)
        with st.container(horizontal=True):
            if has_sample(session.page):
                sample = acting(session, session.load_sample)
                st.button("Try a sample", type="primary", on_click=sample)
            if session.page.clip_sample:
                st.button("Try a clip", on_click=acting(session, session.load_sample, True))
            inputs.open_from_disk(session, "Open from disk")
            inputs.path_box(session)
            _undo(session)
        showcase(session.page, urgent=True)


def _undo(session: Session) -> None:
    """For where there is no viewer, which has these buttons itself."""
    for label, act, offered in (
        ("Undo", session.undo, session.past),
        ("Redo", session.redo, session.future),
    ):
        if offered:
            st.button(label, on_click=acting(session, act), icon=f":material/{label.lower()}:")


def _pin(session: Session, current: Run | None) -> None:
    def put(run: Run | None) -> None:
        session.pinned = run

    pinning = session.pinned is None
    st.button(
        "Pin" if pinning else "Unpin",
        key="pin",
        help="Keep this result, to compare the next settings with it." if pinning else None,
        on_click=acting(session, put, current if pinning else None),
        disabled=pinning and current is None,
    )


def _sidebar(session: Session, own: Callable[[Session], None] | None, *, settled: bool) -> None:
    document = session.document
    with st.container(horizontal=True, vertical_alignment="center"):
        if document.clean:
            st.markdown("**Simulated damage**", width="stretch")
            back = acting(session, session.do, "go back", Document.undamaged)
            st.button("Go back", type="tertiary", on_click=back)
        else:
            st.markdown("**Sample**" if document.is_sample else "**Your files**", width="stretch")
            st.button("Start again", type="tertiary", on_click=acting(session, session.start_again))
    inputs.input_strip(session, illustrated=settled)  # thumbnails would slow the first fit
    inputs.drop_zone(session)
    with st.container(horizontal=True, gap="xsmall"):
        inputs.open_from_disk(session, "Open")
        add_step(session)
    with st.container(gap="xsmall"):
        chain(session)
    controls(session, "main")
    if own is not None:
        own(session)
    inputs.side_files(session)
    parts: dict[str, Callable[[Session], None]] = {
        "Advanced": _advanced,
        **({"Painted masks": mask_files} if session.spec.brushes else {}),
        "Recipe": _recipe,
        **({"Simulate damage": simulation} if session.spec.damage else {}),
    }
    for title, part in parts.items():
        # A closed one is left empty, which spares the browser much work at each change.
        fold = st.expander(title, key=f"fold-{title}", on_change="rerun")
        if fold.open:
            with fold:
                part(session)


def _advanced(session: Session) -> None:
    def reset(document: Document) -> Document:
        return document.with_step(settings=document.step.spec.settings())

    controls(session, "advanced")
    pressed = acting(session, session.do, "reset all settings", reset)
    st.button("Reset all settings", on_click=pressed, width="stretch")


def _recipe(session: Session) -> None:
    inputs.recipe_files(session)
    command(session, session.document.at_end().request, recipe=True)
