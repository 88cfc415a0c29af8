"""Gives each browser tab its own sessions, and finds them again after a reload or a restart."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from restoration.base.errors import sentence_for
from restoration.steps.spec import Spec
from restoration.ui import store
from restoration.ui.document import new_token
from restoration.ui.session import Session

_PARAMETER = "tab"
GRACE_SECONDS = 5.0  # a connection that drops is usually back by then
KEPT_SECONDS = 600.0  # for so long a closed tab keeps its results and its history in memory


class _Tab:
    def __init__(self, earlier: str, connection: str) -> None:
        self.token, self.connection, self.seen = new_token(), connection, time.monotonic()
        if earlier.isascii() and earlier.isalnum() and len(earlier) == len(self.token):
            store.copy_tab(earlier, self.token)
        sessions = dict(_tabs[earlier].sessions) if earlier in _tabs else {}
        self.sessions: dict[str, Session] = {
            name: session.fork(self.token) for name, session in sessions.items()
        }


_tabs: dict[str, _Tab] = {}


def join_tab() -> None:
    """Name this tab in the address. Whoever opens that address starts from a copy of it."""
    if "tab_state" not in st.session_state:
        context, earlier = get_script_run_ctx(), st.query_params.get(_PARAMETER, "")
        st.session_state.tab_state = _Tab(earlier, context.session_id if context else "")
    tab = st.session_state.tab_state
    _tabs[tab.token] = tab
    if st.query_params.get(_PARAMETER) != tab.token:
        st.query_params[_PARAMETER] = tab.token


def sweep_tabs(is_open: Callable[[str], bool]) -> None:
    """Stop the work of closed tabs, and in time free their memory.

    Streamlit lets go of an old session only when another one ends, which may be never.
    """
    for tab in list(_tabs.values()):
        if is_open(tab.connection):
            tab.seen = time.monotonic()
        elif (away := time.monotonic() - tab.seen) > KEPT_SECONDS:
            del _tabs[tab.token]
            while tab.sessions:
                tab.sessions.popitem()[1].retry()
        elif away > GRACE_SECONDS:
            for session in list(tab.sessions.values()):
                session.rest()


def rest_tabs() -> None:
    """Stop the work of every tab."""
    for tab in list(_tabs.values()):
        for session in list(tab.sessions.values()):
            session.rest()


def tab_token() -> str:
    """The name under which this tab's work is saved."""
    return str(st.session_state.tab_state.token)


def session_of(spec: Spec) -> Session:
    """This tab's session for a task's page."""
    sessions: dict[str, Session] = st.session_state.tab_state.sessions
    if spec.name not in sessions:
        sessions[spec.name] = Session(spec, tab_token())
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


def acting(session: Session, act: Callable[..., Any], *arguments: Any) -> Callable[[], None]:
    """A button's callback, which does nothing once the scene that it was shown with has gone."""
    scene = session.document.scene

    def pressed() -> None:
        if scene == session.document.scene:
            with reporting_errors(session):
                act(*arguments)

    return pressed
