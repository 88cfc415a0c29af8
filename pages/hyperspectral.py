"""Hyperspectral."""

from typing import cast

import streamlit as st

from restoration.engine.hyperspectral import HyperspectralOutcome
from restoration.engine.rows.hyperspectral import TASK
from restoration.ui.bench import Bench, Result
from restoration.ui.charts import line_figure, show
from restoration.ui.tabs import own_charts
from restoration.ui.viewer import Picker
from restoration.ui.workbench import workbench


def spectrum(bench: Bench, result: Result) -> None:
    """The picked pixel, or else the middle one, before and after."""
    outcome, point = cast(HyperspectralOutcome, result.outcome), bench.points.get("pixel")
    x, y = (point.x, point.y) if point else (outcome.width / 2, outcome.height / 2)
    show(line_figure(outcome.spectrum(x, y)), "spectrum")
    st.caption("Choose “Spectrum” in the viewer and click a pixel.")


workbench(
    TASK,
    tabs={"Spectrum": spectrum, "Bands": own_charts},
    pickers=[Picker("pixel", "Spectrum", "Click a pixel to see its spectrum.")],
)
