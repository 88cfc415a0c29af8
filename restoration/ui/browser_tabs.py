"""Gives each browser tab its own sessions, and finds them again after a reload."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from restoration.base.errors import sentence_for
from restoration.steps.spec import Spec
from restoration.ui.session import Session, new_token

_PARAMETER = "tab"
GRACE_SECONDS = 5.0  # a connection that drops is usually back by then
KEPT_SECONDS = 600.0  # a tab that was closed by mistake can be reopened for so long


class _Tab:
    def __init__(self, earlier: "_Tab | None", connection: str) -> None:
        self.token, self.connection, self.seen = new_token(), connection, time.monotonic()
        sessions: dict[str, Session] = dict(earlier.sessions) if earlier else {}
        self.sessions: dict[str, Session] = {
            name: session.fork() for name, session in sessions.items()
        }


_tabs: dict[str, _Tab] = {}


def join_tab() -> None:
    """Name this tab in the address. Whoever opens that address starts from a copy of it."""
    if "tab_state" not in st.session_state:
        context, earlier = get_script_run_ctx(), _tabs.get(st.query_params.get(_PARAMETER, ""))
        st.session_state.tab_state = _Tab(earlier, context.session_id if context else "")
    tab = st.session_state.tab_state
    _tabs[tab.token] = tab
    if st.query_params.get(_PARAMETER) != tab.token:
        st.query_params[_PARAMETER] = tab.token


def sweep_tabs(is_open: Callable[[str], bool]) -> None:
    """Stop the work of closed tabs, and in time drop their files.

    Streamlit lets go of an old session only when another one ends, which may be never.
    """
    for tab in list(_tabs.values()):
        if is_open(tab.connection):
            tab.seen = time.monotonic()
        elif (away := time.monotonic() - tab.seen) > KEPT_SECONDS:
            del _tabs[tab.token]
            while tab.sessions:
                tab.sessions.popitem()[1].start_again()
        elif away > GRACE_SECONDS:
            for session in list(tab.sessions.values()):
                session.rest()


def rest_tabs() -> None:
    """Stop the work of every tab."""
    for tab in list(_tabs.values()):
        for session in list(tab.sessions.values()):
            session.rest()


def session_of(spec: Spec) -> Session:
    """This tab's session for a task."""
    sessions: dict[str, Session] = st.session_state.tab_state.sessions
    if spec.name not in sessions:
        sessions[spec.name] = Session(spec)
    return sessions[spec.name]


def go_to(name: str) -> None:
    """Leave for the page with this address."""
    st.switch_page(st.session_state.pages[name])


@contextmanager
def reporting_errors(session: Session) -> Iterator[None]:
    """Turn the failure of something the user did into a sentence on the page."""
    session.error = session.remark = None
    try:
        yield
    except Exception as error:
        session.error = sentence_for(error)
