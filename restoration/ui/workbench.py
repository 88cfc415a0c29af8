"""The page of a task, made from its spec."""

from collections.abc import Callable, Mapping, Sequence

import streamlit as st

from restoration.engine.pipeline import Run
from restoration.engine.samples import has_sample
from restoration.engine.scheduler import SCHEDULER, Job
from restoration.steps.spec import Spec
from restoration.ui import inputs
from restoration.ui.bench import Bench
from restoration.ui.controls import controls
from restoration.ui.elements import follow, notice, wait_until_drawn, watch
from restoration.ui.experiments import simulation
from restoration.ui.export import command, export_menu
from restoration.ui.masks import mask_files
from restoration.ui.session import bench_of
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
    sidebar: Callable[[Bench], None] | None = None,
) -> None:
    """Show a task, with the page's own ``tabs``, pointer tools and part of the ``sidebar``."""
    bench = bench_of(spec)
    if not bench.inputs:
        _welcome(bench)
        return
    job = bench.fit()
    job.progress.news.wait(_PATIENCE if bench.run else 0)
    ended = job.wait()
    draft, run = None if ended and not job.error else bench.fits.preview, bench.run
    views = SCHEDULER.views

    # Parts that come and go have a container each, so that the viewer keeps its place.
    with st.container(horizontal=True, vertical_alignment="center", gap="medium", key="heading"):
        st.subheader(spec.title, width="content")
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
        for sentence in filter(
            None, (bench.remark, *(run.warnings if run and not job.error else ()))
        ):
            # The viewer shows an invitation itself, so that it does not jump at the first stroke.
            if not (run and run.result.invitation and sentence.endswith(run.result.invitation)):
                notice("warning", sentence)
    if run is not None or not job.error:
        fitted = draft or (run and run.result)
        viewer(
            bench, fitted or bench.first_look(), _status(job, ended, draft), pickers, bool(fitted)
        )
    with st.sidebar:
        _sidebar(bench, sidebar, settled=ended or run is not None)
    if run is not None:
        if ended and st.session_state.get("plotted") != id(run):
            # Plots keep the browser busy, so the image goes first.
            st.session_state.plotted = id(run)
            wait_until_drawn(views)
        show_tabs(bench, run, tabs or {})
    if not ended:
        watch(job, id(draft))


def _status(job: Job[Run], ended: bool, draft: object) -> str:
    if ended:
        return "failed" if job.error else "ready"
    return "draft" if draft is not None and draft is job.progress.preview else "working"


def _welcome(bench: Bench) -> None:
    with st.container(key="narrow"):
        st.header(bench.spec.title)
        st.write(f"{bench.spec.summary}  \n{bench.spec.inputs_help}")
        if bench.complaint:
            notice("error", bench.complaint)
        with st.container(key="drop"):
            inputs.drop_zone(bench)
        with st.container(horizontal=True):
            if has_sample(bench.spec):
                st.button("Try a sample", type="primary", on_click=bench.load_sample)
            inputs.path_box(bench)
        showcase(bench.spec, urgent=True)


def _pin(bench: Bench, current: Run | None) -> None:
    def put(run: Run | None) -> None:
        bench.pinned = run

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
    inputs.input_strip(bench, illustrated=settled)  # thumbnails would slow the first fit
    if bench.earlier:
        st.caption(f"After {', then '.join(step.spec.title for step in bench.earlier)}.")
    inputs.drop_zone(bench)
    controls(bench, "main")
    if own is not None:
        own(bench)
    inputs.side_files(bench)
    parts: dict[str, Callable[[Bench], None]] = {
        "Advanced": _advanced,
        **({"Painted masks": mask_files} if bench.spec.brushes else {}),
        "Recipe": _recipe,
        **({"Simulate damage": simulation} if bench.spec.damage else {}),
    }
    for title, part in parts.items():
        # A closed one is left empty, which spares the browser much work at each change.
        fold = st.expander(title, key=f"fold-{title}", on_change="rerun")
        if fold.open:
            with fold:
                part(bench)


def _advanced(bench: Bench) -> None:
    controls(bench, "advanced")
    defaults = vars(bench.spec.settings())
    st.button("Reset all settings", on_click=bench.change, kwargs=defaults, width="stretch")


def _recipe(bench: Bench) -> None:
    inputs.recipe_files(bench)
    command(bench, recipe=True)
