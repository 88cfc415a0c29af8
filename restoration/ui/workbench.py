"""The page of a task, made from its spec."""

from collections.abc import Callable, Mapping, Sequence

import streamlit as st

from restoration.engine.pipeline import Run
from restoration.engine.samples import has_sample
from restoration.engine.scheduler import SCHEDULER, Job
from restoration.steps.spec import Spec
from restoration.ui import inputs
from restoration.ui.browser_tabs import session_of
from restoration.ui.controls import controls
from restoration.ui.elements import follow, notice, wait_until_drawn, watch
from restoration.ui.experiments import simulation
from restoration.ui.export import command, export_menu
from restoration.ui.masks import mask_files
from restoration.ui.session import Session
from restoration.ui.showcase import showcase
from restoration.ui.tabs import Tab
from restoration.ui.tabs import tabs as show_tabs
from restoration.ui.viewer import Picker, viewer

_PATIENCE = 0.2  # seconds; a fit this quick is shown at once, with no stale image in between


def workbench(
    spec: Spec,
    *,
    tabs: Mapping[str, Tab] | None = None,
    pickers: Sequence[Picker] = (),
    sidebar: Callable[[Session], None] | None = None,
) -> None:
    """Show a task, with the page's own ``tabs``, pointer tools and part of the ``sidebar``."""
    session = session_of(spec)
    if not session.inputs:
        _welcome(session)
        return
    job = session.fit()
    job.progress.news.wait(_PATIENCE if session.run else 0)
    ended = job.wait()
    preview, run = None if ended and not job.error else session.fits.preview, session.run
    views = SCHEDULER.views

    # Parts that come and go have a container each, so that the viewer keeps its place.
    with st.container(horizontal=True, vertical_alignment="center", gap="medium", key="heading"):
        st.subheader(spec.title, width="content")
        with st.container():
            if not ended or job.cancelled:
                follow(job, "Working", watched=True, shown=preview)
            else:
                st.empty()
        _pin(session, job.value if ended else None)
        export_menu(session, job.value if ended else None)
    with st.container(gap="xsmall"):
        for sentence in filter(None, (session.error, job.error)):
            notice("error", sentence)
        for sentence in filter(
            None, (session.remark, *(run.warnings if run and not job.error else ()))
        ):
            # The viewer shows an invitation itself, so that it does not jump at the first stroke.
            if not (run and run.result.invitation and sentence.endswith(run.result.invitation)):
                notice("warning", sentence)
    if run is not None or not job.error:
        fitted = preview or (run and run.result)
        viewer(
            session,
            fitted or session.input_preview(),
            _status(job, ended, preview),
            pickers,
            bool(fitted),
        )
    with st.sidebar:
        _sidebar(session, sidebar, settled=ended or run is not None)
    if run is not None:
        if ended and st.session_state.get("plotted") != id(run):
            # Plots keep the browser busy, so the image goes first.
            st.session_state.plotted = id(run)
            wait_until_drawn(views)
        show_tabs(session, run, tabs or {})
    if not ended:
        watch(job, id(preview))


def _status(job: Job[Run], ended: bool, preview: object) -> str:
    if ended:
        return "failed" if job.error else "ready"
    return "preview" if preview is not None and preview is job.progress.preview else "working"


def _welcome(session: Session) -> None:
    with st.container(key="narrow"):
        st.header(session.spec.title)
        st.write(f"{session.spec.summary}  \n{session.spec.inputs_help}")
        if session.error:
            notice("error", session.error)
        with st.container(key="drop"):
            inputs.drop_zone(session)
        with st.container(horizontal=True):
            if has_sample(session.spec):
                st.button("Try a sample", type="primary", on_click=session.load_sample)
            inputs.path_box(session)
        showcase(session.spec, urgent=True)


def _pin(session: Session, current: Run | None) -> None:
    def put(run: Run | None) -> None:
        session.pinned = run

    pinning = session.pinned is None
    st.button(
        "Pin" if pinning else "Unpin",
        key="pin",
        help="Keep this result, to compare the next settings with it." if pinning else None,
        on_click=put,
        args=(current if pinning else None,),
        disabled=pinning and current is None,
    )


def _sidebar(session: Session, own: Callable[[Session], None] | None, *, settled: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if session.clean:
            st.markdown("**Simulated damage**", width="stretch")
            st.button("Go back", type="tertiary", on_click=session.return_to_clean)
        else:
            st.markdown("**Sample**" if session.is_sample else "**Your files**", width="stretch")
            st.button("Start again", type="tertiary", on_click=session.start_again)
    inputs.input_strip(session, illustrated=settled)  # thumbnails would slow the first fit
    if session.earlier:
        st.caption(f"After {', then '.join(step.spec.title for step in session.earlier)}.")
    inputs.drop_zone(session)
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
    controls(session, "advanced")
    defaults = vars(session.spec.settings())
    st.button("Reset all settings", on_click=session.change, kwargs=defaults, width="stretch")


def _recipe(session: Session) -> None:
    inputs.recipe_files(session)
    command(session, recipe=True)
