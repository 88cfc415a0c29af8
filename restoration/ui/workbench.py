"""The page of a task, made from its row in the table of tasks."""

from collections.abc import Callable, Mapping, Sequence

import streamlit as st

from restoration.engine.recipe import Recipe
from restoration.engine.task import Task
from restoration.ui import inputs
from restoration.ui.activity import wait_until_drawn
from restoration.ui.bench import Bench, Result
from restoration.ui.controls import controls
from restoration.ui.elements import follow, notice, pause, watch
from restoration.ui.experiments import simulation
from restoration.ui.export import command, export_menu
from restoration.ui.jobs import Job
from restoration.ui.masks import mask_files
from restoration.ui.session import bench_of
from restoration.ui.showcase import showcase
from restoration.ui.tabs import Tab
from restoration.ui.tabs import tabs as show_tabs
from restoration.ui.viewer import Picker, viewer

_PATIENCE = 0.2  # seconds; a fit this quick is shown at once, with no stale picture in between


def workbench(
    task: Task,
    *,
    tabs: Mapping[str, Tab] | None = None,
    pickers: Sequence[Picker] = (),
    sidebar: Callable[[Bench], None] | None = None,
) -> None:
    """Show a task, with the page's own ``tabs``, pointer tools and part of the ``sidebar``."""
    bench = bench_of(task)
    if not bench.inputs:
        _welcome(bench)
        return
    job = bench.fit()
    job.progress.news.wait(_PATIENCE if bench.result else 0)
    ended = job.wait()
    draft, result = None if ended and not job.error else bench.fits.draft, bench.result

    # Parts that come and go have a container each, so that the viewer keeps its place.
    with st.container(horizontal=True, vertical_alignment="center", gap="medium", key="heading"):
        st.subheader(task.title, width="content")
        with st.container():
            if not ended or job.cancelled:
                follow(job, "Working", watched=True, shown=draft)
            else:
                st.empty()
        _pin(bench, job.value if ended else None)
        export_menu(bench, job.value if ended else None)
    with st.container(gap="xsmall"):
        for sentence in filter(None, (bench.complaint, job.error)):
            notice("error", sentence)
        warnings = result.outcome.warnings if result and not job.error else ()
        for sentence in filter(None, (bench.remark, *warnings)):
            # The viewer shows an invitation itself, so that it does not jump at the first stroke.
            if not result or sentence != result.outcome.invitation:
                notice("warning", sentence)
    if result is not None or not job.error:
        shown = draft or (result.outcome if result else bench.glance())
        viewer(bench, shown, _status(job, ended, draft), pickers)
    with st.sidebar:
        _sidebar(bench, sidebar, settled=ended or result is not None)
    if result is not None:
        if ended and st.session_state.get("plotted") != result.token:
            # Plots keep the browser busy, so the picture goes first.
            st.session_state.plotted = result.token
            wait_until_drawn(result.outcome, pause)
        show_tabs(bench, result, tabs or {})
    if not ended:
        watch(job, id(draft))


def _status(job: Job[Result], ended: bool, draft: object) -> str:
    if ended:
        return "failed" if job.error else "ready"
    return "draft" if draft is not None and draft is job.progress.draft else "working"


def _welcome(bench: Bench) -> None:
    with st.container(key="narrow"):
        st.header(bench.task.title)
        st.write(f"{bench.task.summary}  \n{bench.task.inputs_help}")
        if bench.complaint:
            notice("error", bench.complaint)
        with st.container(key="drop"):
            inputs.drop_zone(bench)
        with st.container(horizontal=True):
            st.button("Try a sample", type="primary", on_click=bench.load_sample)
            inputs.path_box(bench)
        showcase(bench.task, urgent=True)


def _pin(bench: Bench, current: Result | None) -> None:
    def put(result: Result | None) -> None:
        bench.pinned = result

    pinning = bench.pinned is None
    st.button(
        "Pin" if pinning else "Unpin",
        key="pin",
        help="Keep this result, to compare the next settings with it." if pinning else None,
        on_click=put,
        args=(current if pinning else None,),
        disabled=pinning and current is None,
    )


def _sidebar(bench: Bench, own: Callable[[Bench], None] | None, *, settled: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if bench.clean:
            st.markdown("**Simulated damage**", width="stretch")
            st.button("Go back", type="tertiary", on_click=bench.return_to_clean)
        else:
            st.markdown("**Sample**" if bench.is_sample else "**Your files**", width="stretch")
            st.button("Start again", type="tertiary", on_click=bench.start_again)
    inputs.input_strip(bench, pictured=settled)  # thumbnails would slow the first fit
    inputs.drop_zone(bench)
    controls(bench, "main")
    if own is not None:
        own(bench)
    inputs.side_files(bench)
    parts: dict[str, Callable[[Bench], None]] = {
        "Advanced": _advanced,
        "Painted masks": mask_files,
        "Recipe": _recipe,
        "Simulate damage": simulation,
    }
    for title, part in parts.items():
        # A closed one is left empty, which spares the browser much work at each change.
        fold = st.expander(title, key=f"fold-{title}", on_change="rerun")
        if fold.open:
            with fold:
                part(bench)


def _advanced(bench: Bench) -> None:
    controls(bench, "advanced")
    defaults = Recipe(bench.task.settings(), bench.strokes)
    st.button("Reset all settings", on_click=bench.follow, args=(defaults,), width="stretch")


def _recipe(bench: Bench) -> None:
    inputs.recipe_files(bench)
    command(bench, recipe=True)
