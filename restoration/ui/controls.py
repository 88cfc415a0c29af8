"""Widgets made from the fields of a task's settings."""

import dataclasses
from typing import Any

import streamlit as st

from restoration.base.settings import Group, Option
from restoration.ui.browser_tabs import reporting_errors
from restoration.ui.session import Session

_UNSET = ""  # in a list of choices; Streamlit takes None to mean that nothing is chosen


def controls(session: Session, group: Group) -> None:
    """One widget for each setting of a group."""
    defaults = session.spec.settings()
    for name, option in session.spec.settings.options().items():
        if option.group == group:
            _control(session, name, option, optional=getattr(defaults, name) is None)


def _control(session: Session, name: str, option: Option, *, optional: bool) -> None:
    value = getattr(session.settings, name)
    edition = session.settings_edition
    key = f"{session.token}-{edition}-{name}"

    def store() -> None:
        if session.settings_edition != edition:  # a replaced widget must not bring its value back
            return
        given = st.session_state.get(key, value)
        if optional and isinstance(given, str) and not given.strip():
            given = None
        with reporting_errors(session):
            session.settings = dataclasses.replace(session.settings, **{name: given})

    shared: dict[str, Any] = {"key": key, "help": option.help, "on_change": store}
    labels: dict[Any, str] = dict(option.choices or {})
    if option.kind == "flag":
        st.toggle(option.label, value, **shared)
    elif option.kind == "choices":
        st.pills(
            option.label,
            list(labels),
            selection_mode="multi",
            default=list(value or ()),
            format_func=labels.__getitem__,
            wrap=True,
            **shared,
        )
    elif option.kind in ("choice", "frame"):
        if option.kind == "frame":
            labels = {
                i: f"{'As in frame' if optional else 'Frame'} {i}: {frame}"
                for i, frame in enumerate(session.frame_names())
            }
        if optional:
            labels = {_UNSET: option.unset} | labels
        if value is not None:
            labels.setdefault(value, f"Frame {value}")  # a recipe may name one that is not here
        index = list(labels).index(_UNSET if value is None else value)
        st.selectbox(option.label, list(labels), index, labels.__getitem__, **shared)
    elif option.kind == "text":
        text = ", ".join(f"{each:.10g}" for each in value) if isinstance(value, tuple) else value
        st.text_input(option.label, text or "", placeholder=option.unset, **shared)
    else:
        number = int if option.kind == "integer" else float
        low, high, step = (v if v is None else number(v) for v in _range(option))
        if optional or low is None or high is None:
            if optional and key not in st.session_state:
                st.session_state[key] = value  # only a box that starts empty can be emptied
            start = None if optional else value
            st.number_input(
                option.label, low, high, start, step, placeholder=option.unset, **shared
            )
        else:
            st.slider(option.label, low, high, value, step, **shared)


def _range(option: Option) -> tuple[Any, Any, Any]:
    return option.low, option.high, option.step
