"""The home page: one card for each task, and one for the lab."""

import streamlit as st

from restoration.engine.samples import has_sample
from restoration.steps import paged_specs
from restoration.steps.spec import Spec
from restoration.ui import lab
from restoration.ui.browser_tabs import go_to, session_of
from restoration.ui.showcase import showcase

_COLUMNS = 3


def home() -> None:
    """Say what the app does, and lead to each task and its sample."""
    specs = list(paged_specs().values())
    with st.container(key="home", gap="xsmall"):
        st.write(
            "**Restoration** finds what your pictures agree on, sets aside what does not belong, "
            "and shows you which pixels those were. Your files stay on this computer."
        )
        for start in range(0, len(specs), _COLUMNS):
            columns = st.columns(_COLUMNS, gap="xsmall")
            for column, spec in zip(columns, specs[start:], strict=False):
                with column, st.container(border=True, gap="xsmall", height="stretch"):
                    _card(spec)
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{lab.TITLE}.** {lab.SUMMARY}", width="stretch")
            if st.button("Open the lab"):
                go_to("lab")


def _card(spec: Spec) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(f"##### {spec.title}", width="stretch")
        if has_sample(spec) and st.button("Try a sample", key=f"sample-{spec.name}"):
            session_of(spec).load_sample()
            go_to(spec.name)
        if st.button("Open", key=f"open-{spec.name}", type="primary"):
            go_to(spec.name)
    showcase(spec)
    st.write(spec.summary)
