"""The home page: one card for each task, and one for the lab."""

import streamlit as st

from restoration.engine.table import TASKS
from restoration.engine.task import Task
from restoration.ui import lab
from restoration.ui.session import bench_of
from restoration.ui.shell import page_path
from restoration.ui.showcase import showcase, warm_up

_COLUMNS = 3


def home() -> None:
    """Say what the app does, and lead to each task and its sample."""
    warm_up()
    tasks = list(TASKS.values())
    with st.container(key="home", gap="xsmall"):
        st.write(
            "**Restoration** finds what your pictures agree on, sets aside what does not belong, "
            "and shows you which pixels those were. Your files stay on this computer."
        )
        for start in range(0, len(tasks), _COLUMNS):
            columns = st.columns(_COLUMNS, gap="xsmall")
            for column, task in zip(columns, tasks[start:], strict=False):
                with column, st.container(border=True, gap="xsmall", height="stretch"):
                    _card(task)
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{lab.TITLE}.** {lab.SUMMARY}", width="stretch")
            if st.button("Open the lab"):
                st.switch_page(page_path("lab"))


def _card(task: Task) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(f"##### {task.title}", width="stretch")
        if st.button("Try a sample", key=f"sample-{task.name}"):
            bench_of(task).load_sample()
            st.switch_page(page_path(task.name))
        if st.button("Open", key=f"open-{task.name}", type="primary"):
            st.switch_page(page_path(task.name))
    showcase(task)
    st.write(task.summary)
