"""The tabs under the viewer. Only the open one does any work."""

from collections.abc import Callable, Mapping

import streamlit as st

from restoration.base.errors import sentence_for
from restoration.engine.pipeline import Run
from restoration.ui.charts import line_figure, show
from restoration.ui.elements import facts, notice
from restoration.ui.experiments import convergence, sweeps
from restoration.ui.quality import quality
from restoration.ui.session import Session

Tab = Callable[[Session, Run], None]


def tabs(session: Session, run: Run, own: Mapping[str, Tab]) -> None:
    """A page's own tabs, then those that every task has."""
    parts = {
        **own,
        "Quality": quality,
        "Try values": sweeps,
        "Convergence": convergence,
        "Details": _details,
    }
    holders = st.tabs(list(parts), key=f"tabs-{session.spec.name}", on_change="rerun")
    for holder, part in zip(holders, parts.values(), strict=True):
        if holder.open:
            with holder:
                try:
                    part(session, run)
                except Exception as error:
                    notice("error", sentence_for(error))


def own_charts(session: Session, run: Run) -> None:
    """A tab of the task's own plots, side by side."""
    charts = run.result.charts()
    for index, (column, chart) in enumerate(zip(st.columns(len(charts)), charts, strict=True)):
        with column:
            show(line_figure(chart), f"own-{index}")


def _details(session: Session, run: Run) -> None:
    result = run.result
    left, right = st.columns(2, gap="large")
    with left:
        size = {"size": f"{result.whole.width} × {result.whole.height} pixels"}
        facts("Found from the data", {**size, **result.estimates})
        facts("Measured on the result", result.metrics)
        facts("Seconds, when each stage last ran", {k: f"{s:.2f}" for k, s in run.seconds.items()})
    with right:
        for number, chart in enumerate(result.charts()):
            show(line_figure(chart), f"chart-{number}")
