"""Lays the lab out, and keeps its work going beside the page."""

import functools
import html
from dataclasses import dataclass, field

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from restoration.base.monitor import Monitor
from restoration.engine.lab import downloads, success
from restoration.engine.lab.presets import PRESETS
from restoration.engine.lab.trials import LABELS, Comparison
from restoration.engine.scheduler import Worker
from restoration.solvers.names import CONTINUOUS_LABELS
from restoration.ui.elements import follow, notice
from restoration.ui.lab import TITLE, figures
from restoration.ui.lab.choices import OWN, Choice, choose
from restoration.ui.lab.own import settled

_PATIENCE = 0.15  # seconds; work this quick is shown at once
_PANEL_HEIGHT, _HEIGHT = 280, 235  # so that two rows of figures fit a laptop's screen
_FORMATS = {"error": ".3g", "median_residual": ".3g", "rejected": ".0%", "seconds": ".2f"}


@dataclass
class _Lab:
    comparing: Worker[tuple[Choice, Comparison]] = field(default_factory=Worker)
    mapping: Worker[dict[str, np.ndarray]] = field(default_factory=Worker)
    stopped: Choice | None = None

    def stop(self, choice: Choice | None) -> None:
        self.comparing.cancel()
        self.stopped = choice


def lab() -> None:
    """Compare the chosen solvers on the chosen problem."""
    state: _Lab = st.session_state.setdefault("lab_state", _Lab())
    with st.sidebar:
        choice = choose()
    heading = st.container(horizontal=True, vertical_alignment="center", key="heading")
    heading.subheader(TITLE, width="content")
    wanting = _wanting(choice)
    if wanting or (choice.own and not settled(choice.own)):
        state.comparing.cancel()
        state.mapping.cancel()
        st.write(wanting or "")
        return
    error, current = None, False
    with heading, st.container(horizontal=True, vertical_alignment="center"):
        if state.stopped == choice:
            st.caption("Stopped.", width="content")
            st.button("Run again", on_click=state.stop, args=(None,))
        else:
            state.stopped = None
            job = state.comparing.ask(choice, lambda monitor: (choice, choice.run(monitor)))
            if job.wait(_PATIENCE) and not job.cancelled:
                error, current = job.error, True
                st.space("stretch")
            else:
                with st.container():
                    follow(job, "Starting")
                st.button("Stop", on_click=state.stop, args=(choice,))
    if error:
        notice("error", error)
        st.button("Try again", on_click=job.forget)
    elif latest := state.comparing.latest:
        with heading:
            _downloads(latest[1], current)
        _results(state, *latest, current)


def _wanting(choice: Choice) -> str | None:
    if choice.problem == OWN and choice.own is None:
        return "Add a matrix in the sidebar. NaN, or an empty cell, is a missing entry."
    return None if choice.solvers else "Choose a solver in the sidebar."


def _downloads(comparison: Comparison, current: bool) -> None:
    for label, write, name in (
        ("Scores", downloads.scores_csv, "scores.csv"),
        ("Matrices", downloads.arrays_npz, "lab.npz"),
    ):
        st.download_button(
            label,
            functools.partial(write, comparison),
            name,
            icon=":material/download:",
            on_click="ignore",
            disabled=not (current and comparison.trials),
        )


def _results(state: _Lab, choice: Choice, comparison: Comparison, current: bool) -> None:
    experiment, trials = comparison.experiment, comparison.trials
    with st.container(gap="xsmall"):
        for sentence in (*experiment.notes, *comparison.refusals):
            notice("warning" if trials else "error", sentence)
        if not trials:
            return
        with st.container(horizontal=True, vertical_alignment="center"):
            shown = st.segmented_control(
                "Solver shown",
                list(trials),
                default=next(iter(trials)),
                required=True,
                format_func=LABELS.__getitem__,
                label_visibility="collapsed",
            )
            rows, columns = experiment.matrix.shape
            own = choice.problem == OWN
            summary = f"{rows}×{columns}." if own else PRESETS[choice.problem].summary
            gaps = "" if np.isfinite(experiment.matrix).all() else " Gaps are blue-grey."
            st.caption(summary + gaps)
        panels = figures.panels(experiment, trials[shown])
        for column, (title, figure) in zip(st.columns(4), panels.items(), strict=True):
            with column:
                _show(figure, title, title, _PANEL_HEIGHT)
        titles = ["Scores", "By iteration", "Success map"]
        scores, steps, maps = st.tabs(titles, key="lab-tab", on_change="rerun")
        if steps.open:
            with steps:
                _by_iteration(comparison)
        with scores:
            table, chart = st.columns([6, 5], gap="medium")
            table.html(_table(comparison))
            with chart:
                _show(figures.curves(comparison), "curves")
        if maps.open and current:  # not beside a comparison, whose seconds it would spoil
            with maps:
                _success_maps(state, choice)
        else:
            state.mapping.cancel()


def _by_iteration(comparison: Comparison) -> None:
    if not any(trial.quality for trial in comparison.trials.values()):
        st.write("PSNR and SSIM need pictures with a truth: choose a problem of pictures.")
        return
    for column, measure in zip(st.columns(2), ("psnr", "ssim"), strict=True):
        with column:
            _show(figures.by_iteration(comparison, measure), measure)


def _success_maps(state: _Lab, choice: Choice) -> None:
    solvers = [name for name in choice.solvers if name in CONTINUOUS_LABELS]
    if not solvers:
        st.write("The map is for solvers of ordinary matrices; add one in the sidebar.")
        return

    def work(monitor: Monitor) -> dict[str, np.ndarray]:
        maps = {}
        for name in solvers:
            with monitor.stage(f"Mapping {LABELS[name]}"):
                maps[name] = success.success_map(
                    name, tell_rank=choice.tell_rank, seed=choice.seed, monitor=monitor
                )
        return maps

    job = state.mapping.ask((solvers, choice.tell_rank, choice.seed), work)
    if not job.wait(_PATIENCE):
        follow(job, "Starting")
    elif job.error:
        notice("error", job.error)
    elif job.value:
        with st.container(horizontal=True):
            for name, errors in job.value.items():
                with st.container(width=310):
                    _show(figures.success_figure(errors), f"map-{name}", LABELS[name])
    st.caption(
        f"One generated {success.SIDE}×{success.SIDE} matrix for each cell, without noise or gaps. "
        f"A tick marks an error within {success.SUCCESS:.0%}."
    )


def _table(comparison: Comparison) -> str:
    def cell(name: str, value: float) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return format(value, _FORMATS.get(name, ""))

    names = ["solver", *next(iter(comparison.trials.values())).scores]
    head = "".join(f"<th>{name.replace('_', ' ').capitalize()}</th>" for name in names)
    rows = "".join(
        f"<tr><th>{html.escape(LABELS[solver])}</th>"
        + "".join(f"<td>{cell(*score)}</td>" for score in trial.scores.items())
        + "</tr>"
        for solver, trial in comparison.trials.items()
    )
    return f'<table class="scores"><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>'


def _show(figure: go.Figure, key: str, title: str = "", height: int = _HEIGHT) -> None:
    figure.update_layout(
        title={"text": title, "x": 0.5, "xanchor": "center", "font_size": 14},
        margin={"l": 0, "r": 0, "t": 28, "b": 0, "pad": 0},
    )
    st.plotly_chart(figure, key=f"lab-{key}", height=height, config={"displayModeBar": False})
