"""The tabs under the viewer. Only the open one does any work."""

import time
from collections.abc import Callable, Mapping
from pathlib import Path

import streamlit as st

from restoration.base.monitor import Monitor
from restoration.runs.outcome import Quality
from restoration.ui.bench import Bench, Result
from restoration.ui.charts import line_figure, score_figure, show
from restoration.ui.elements import facts, follow, notice
from restoration.ui.inputs import optional_file
from restoration.ui.jobs import sentence_for

Tab = Callable[[Bench, Result], None]

_HEAD_START = 0.6  # seconds in which the viewer has the processor to itself


def tabs(bench: Bench, result: Result, own: Mapping[str, Tab]) -> None:
    """A page's own tabs, then those that every task has."""
    parts = {**own, "Quality": _quality, "Convergence": _convergence, "Details": _details}
    holders = st.tabs(list(parts), key=f"tabs-{bench.task.name}", on_change="rerun")
    for holder, part in zip(holders, parts.values(), strict=True):
        if holder.open:
            with holder:
                try:
                    part(bench, result)
                except Exception as error:
                    notice("error", sentence_for(error))


def _quality(bench: Bench, result: Result) -> None:
    truth = bench.truth

    def score(monitor: Monitor) -> Quality:
        time.sleep(_HEAD_START)
        monitor.check()
        return result.outcome.quality(truth)

    def put(path: Path | None) -> None:
        bench.truth = path

    worker = bench.worker("quality")
    job = worker.ask((result.token, truth), score)
    ended = job.wait()
    with st.container():
        if not ended:
            follow(job, "Measuring")
        elif job.error:
            notice("error", job.error)
    quality: Quality | None = None if job.error else worker.latest
    with st.container():
        if quality is not None:
            st.text(quality.basis)
            for column, measure in zip(st.columns(2), ("psnr", "ssim"), strict=True):
                with column:
                    show(score_figure(quality, measure), measure)
    with st.container(width=420):
        about = "A picture of what the result should be, of the same size, to measure it against."
        optional_file(bench, "Reference", about, truth, put)


def own_charts(bench: Bench, result: Result) -> None:
    """A tab of the task's own plots, side by side."""
    charts = result.outcome.charts()
    for index, (column, chart) in enumerate(zip(st.columns(len(charts)), charts, strict=True)):
        with column:
            show(line_figure(chart), f"own-{index}")


def _convergence(bench: Bench, result: Result) -> None:
    show(line_figure(result.outcome.convergence()), "convergence")


def _details(bench: Bench, result: Result) -> None:
    outcome = result.outcome
    left, right = st.columns(2, gap="large")
    with left:
        size = {"size": f"{outcome.width} × {outcome.height} pixels"}
        facts("Found from the data", size | outcome.estimates())
        facts("Measured on the result", outcome.metrics())
        facts(
            "Seconds, when each stage last ran", {k: f"{s:.2f}" for k, s in result.seconds.items()}
        )
    with right:
        for number, chart in enumerate(outcome.charts()):
            show(line_figure(chart), f"chart-{number}")
