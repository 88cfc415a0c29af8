"""A cube's own tabs, and the tool that picks a spectrum."""

import streamlit as st

from restoration.engine.pipeline import Run
from restoration.steps.hyperspectral.run import spectrum
from restoration.ui.charts import line_figure, show
from restoration.ui.parts import Parts
from restoration.ui.session import Session
from restoration.ui.tabs import own_charts
from restoration.ui.viewer import Picker


def _spectrum(session: Session, run: Run) -> None:
    """The picked pixel, or else the middle one, before and after."""
    whole, point = run.result.whole, session.points.get("pixel")
    x, y = (point.x, point.y) if point else (whole.width / 2, whole.height / 2)
    show(line_figure(spectrum(run.result.model, x, y)), "spectrum")
    st.caption("Choose “Spectrum” in the viewer and click a pixel.")


PARTS = Parts(
    {"Spectrum": _spectrum, "Bands": own_charts},
    [Picker("pixel", "Spectrum", "Click a pixel to see its spectrum.")],
)
