"""Gives each browser tab its own benches, and finds them again after a reload."""

import weakref
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from restoration.runs.task import Task
from restoration.ui.bench import Bench, new_token
from restoration.ui.jobs import sentence_for

_PARAMETER = "tab"


class _Tab:
    def __init__(self, earlier: "_Tab | None") -> None:
        self.token = new_token()
        benches: dict[str, Bench] = dict(earlier.benches) if earlier else {}
        self.benches: dict[str, Bench] = {name: bench.fork() for name, bench in benches.items()}


# Streamlit keeps a disconnected session for two minutes, which is ample for a reload.
_tabs: weakref.WeakValueDictionary[str, _Tab] = weakref.WeakValueDictionary()


def join_tab() -> None:
    """Name this tab in the address. Whoever opens that address starts from a copy of it."""
    if "tab_state" not in st.session_state:
        tab = _Tab(_tabs.get(st.query_params.get(_PARAMETER, "")))
        st.session_state.tab_state = _tabs[tab.token] = tab
    if st.query_params.get(_PARAMETER) != st.session_state.tab_state.token:
        st.query_params[_PARAMETER] = st.session_state.tab_state.token


def bench_of(task: Task) -> Bench:
    """This tab's bench for a task."""
    benches: dict[str, Bench] = st.session_state.tab_state.benches
    if task.name not in benches:
        benches[task.name] = Bench(task)
    return benches[task.name]


@contextmanager
def complaining(bench: Bench) -> Iterator[None]:
    """Turn the failure of something the user did into a sentence on the page."""
    bench.complaint = None
    try:
        yield
    except Exception as error:
        bench.complaint = sentence_for(error)
