"""The home page: one card for each task, and one for the lab."""

import streamlit as st

from restoration.runs.table import TASKS
from restoration.ui import lab
from restoration.ui.session import bench_of
from restoration.ui.shell import page_path
from restoration.ui.showcase import showcase


def home() -> None:
    """Say what the app does, and lead to each task and its sample."""
    with st.container(key="narrow"):
        st.title("Restoration")
        st.write(
            "Finds what your pictures agree on, sets aside what does not belong, and shows you "
            "which pixels those were. Your files stay on this computer."
        )
        for task in TASKS.values():
            with st.container(border=True):
                st.subheader(task.title)
                st.write(task.summary)
                with st.container(horizontal=True):
                    if st.button("Open", key=f"open-{task.name}", type="primary"):
                        st.switch_page(page_path(task.name))
                    if st.button("Try a sample", key=f"sample-{task.name}"):
                        bench_of(task).load_sample()
                        st.switch_page(page_path(task.name))
                showcase(task)
        with st.container(border=True):
            st.subheader(lab.TITLE)
            st.write(lab.SUMMARY)
            if st.button("Open the lab"):
                st.switch_page(page_path("lab"))
