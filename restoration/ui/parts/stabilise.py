"""The stabiliser's own tab."""

import streamlit as st

from restoration.engine.pipeline import Run
from restoration.ui.charts import line_figure, show
from restoration.ui.parts import Parts
from restoration.ui.session import Session


def _path(session: Session, run: Run) -> None:
    """Two plots a row, since four would be too narrow for a long clip."""
    columns = [*st.columns(2), *st.columns(2)]
    for index, (column, chart) in enumerate(zip(columns, run.result.charts(), strict=True)):
        with column:
            show(line_figure(chart), f"path-{index}")


PARTS = Parts({"Camera path": _path})
