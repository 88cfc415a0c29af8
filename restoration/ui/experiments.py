"""Experiments: damage simulated on clean input, and quality against a setting or the iteration."""

import functools
from typing import Any

import streamlit as st

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.base.settings import Option
from restoration.engine.pipeline import Run
from restoration.engine.samples import Sample
from restoration.engine.simulation import simulate
from restoration.engine.sweep import (
    Sweep,
    by_iteration,
    suggested_values,
    sweep,
    sweepable,
    value_label,
)
from restoration.media.damage import Damage
from restoration.ui import store
from restoration.ui.browser_tabs import acting, reporting_errors
from restoration.ui.charts import curve_figure, line_figure, show, side_by_side, sweep_figure
from restoration.ui.elements import awaited, notice
from restoration.ui.session import Session

_QUICK_SOLVERS = 4  # chosen at first; some of the others take minutes


def simulation(session: Session) -> None:
    """Replace the inputs with damaged copies, so that the truth is known."""
    st.caption(f"Test the task on clean input. {session.spec.damage}")
    with st.form(f"damage-{session.spec.name}", border=False):
        share = st.slider("Damaged share", 1, 30, 5, format="%d %%", help="Of each picture.")
        noise = st.slider("Noise", 0.0, 5.0, 0.5, 0.1, "%.1f %%", help="Deviation, out of white.")
        seed = st.number_input("Seed", 0, help="The same seed gives the same damage.")
        if st.form_submit_button("Simulate", width="stretch"):
            session.pending_jobs["damage"] = Damage(share / 100, noise / 100, seed)
    if wanted := session.pending_jobs.get("damage"):
        document = session.document
        request = (document.clean or document).request

        def work(monitor: Monitor) -> Sample:
            return simulate(request, wanted, store.new_folder(), monitor)

        if made := awaited(session.worker("damage").ask(wanted, work), "Damaging"):
            same = len(made.inputs) == len(session.frame_names())
            with reporting_errors(session):
                session.do("simulate damage", lambda d: d.damaged(made, same_frames=same))
            st.rerun()


def sweeps(session: Session, run: Run) -> None:
    """Run through one setting's values, or the solvers, and plot the quality."""
    unused = session.unused()
    options = {name: each for name, each in sweepable(session.spec).items() if name not in unused}
    if session.document.truth is None:
        st.caption(
            "Without a truth the scores only tell agreement with the input, and the highest need "
            "not be the best. Add a reference under Quality, or simulate damage in the sidebar."
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        key = f"swept-{session.spec.name}"
        name = st.selectbox(
            "Setting to try", list(options), 0, lambda n: options[n].label, key=key, width=220
        )
        typed = _values(options[name], f"{key}-{name}")
        pressed = st.button("Run", type="primary")
    if pressed:  # a callback would be given the values from before the last edit
        _start(session, name, typed)
    worker, pending = session.worker("sweep"), session.pending_jobs.get("sweep")
    if pending is None:
        worker.cancel()
        return
    job = worker.ask(pending, functools.partial(sweep, *pending))
    if found := awaited(job, "Starting"):
        _plot(session, found, session.settings.options()[found.name])
    elif not job.wait():
        st.button("Stop", on_click=session.pending_jobs.pop, args=("sweep", None))


def convergence(session: Session, run: Run) -> None:
    """The solver's progress and, on request, PSNR and SSIM by iteration."""
    chart, worker = run.result.convergence, session.worker("iterations")
    if not any(across for across, _ in chart.series.values()):
        st.caption("Nothing was iterated for this result.")
        return
    show(line_figure(chart), "convergence")
    pending = (run, session.document.truth)
    if session.pending_jobs.get("iterations") != pending:
        worker.cancel()
        st.button(
            "Plot PSNR and SSIM by iteration",
            help="Runs the whole task again several times, stopping its iteration early.",
            on_click=session.pending_jobs.__setitem__,
            args=("iterations", pending),
        )
        return
    work = functools.partial(by_iteration, run, session.document.truth)
    if scores := awaited(worker.ask(pending, work), "Starting"):
        side_by_side(functools.partial(curve_figure, scores, chart.x_label), "iterations")
        basis = (
            "against the truth"
            if session.document.truth
            else "which without a truth only tell agreement"
        )
        st.caption(
            f"The mean of the Quality tab's scores, {basis}. A flat line means that the task's "
            "later steps make up for what the iteration had not yet found."
        )


def _values(option: Option, key: str) -> list[Any]:
    suggested = suggested_values(option)
    if option.kind in ("choice", "flag"):
        label = functools.partial(value_label, option)
        return st.multiselect("Values", suggested, suggested[:_QUICK_SOLVERS], label, key=key)
    text = st.text_input("Values", ", ".join(f"{value:g}" for value in suggested), key=key)
    return list(text.replace(",", " ").split())


def _start(session: Session, name: str, typed: list[Any]) -> None:
    try:
        values = [getattr(session.spec.settings(**{name: value}), name) for value in typed]
    except InputError as error:
        notice("error", str(error))
    else:
        session.pending_jobs["sweep"] = (
            session.document.request,
            session.document.truth,
            name,
            list(dict.fromkeys(values)),
        )


def _plot(session: Session, found: Sweep, option: Option) -> None:
    for sentence in found.refusals:
        notice("warning", sentence)
    if not found.scores:
        return
    side_by_side(functools.partial(sweep_figure, found, option), "sweep")
    value, best = max(found.scores.items(), key=lambda item: item[1].psnr)
    st.caption("Each is the mean of the Quality tab's scores, with the settings as they were.")
    use = acting(session, functools.partial(session.change, **{found.name: value}))
    st.button(f"Use the highest: {best.label}", on_click=use)
