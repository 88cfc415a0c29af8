"""The repair's own tab."""

import streamlit as st

from restoration.engine.pipeline import Run
from restoration.ui.parts import Parts
from restoration.ui.session import Session
from restoration.ui.tabs import own_charts


def _damage(session: Session, run: Run) -> None:
    """What was found, and noise and flicker over time."""
    if found := run.result.estimates.get("found"):
        st.text(found)
        own_charts(session, run)


PARTS = Parts({"Damage": _damage})
