"""Widgets that show a value of the document, and send an action when they are changed."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from restoration.base.settings import Group, Option
from restoration.engine.command import value_text
from restoration.ui.browser_tabs import reporting_errors
from restoration.ui.document import Document
from restoration.ui.session import Session

_UNSET = ""  # in a list of choices; Streamlit takes None to mean that nothing is chosen
_REFUSED = object()
_WIDEST_SLIDER = 1000  # its highest value over its lowest; beyond, the low end is a pixel or two


def bound(
    session: Session,
    name: str,
    read: Callable[[Document], Any],
    write: Callable[[Document, Any], Document],
    version: object = None,
) -> dict[str, Any]:
    """The ``key`` and ``on_change`` of the widget that is called ``name``.

    Whenever the document holds another value than the widget last sent, the widget gets a new
    key, so it cannot show what is not in use. What a replaced widget still sends is left out.
    Another ``version``, such as of its choices, replaces it too.
    """
    scene, slot = session.document.scene, f"{session.token}-{name}"
    now = scene, version, read(session.document)
    edition, known = st.session_state.get(slot, (0, now))
    edition += known != now
    st.session_state[slot], key = (edition, now), f"{slot}-{edition}"

    def changed() -> None:
        if st.session_state[slot][0] != edition or key not in st.session_state:
            return
        st.session_state[slot] = edition, _REFUSED
        with reporting_errors(session):
            session.do(f"change {name}", lambda d: write(d, st.session_state[key]), scene)
            st.session_state[slot] = (
                edition,
                (session.document.scene, version, read(session.document)),
            )

    return {"key": key, "on_change": changed}


def controls(session: Session, group: Group) -> None:
    """One widget for each setting of a group."""
    defaults, unused = session.spec.settings(), session.unused()
    for name, option in defaults.options().items():
        if option.group == group:
            _control(session, name, option, getattr(defaults, name) is None, name in unused)


def _control(session: Session, name: str, option: Option, optional: bool, unused: bool) -> None:
    def write(document: Document, given: Any) -> Document:
        if isinstance(given, str) and option.kind in ("number", "integer"):
            given = given.replace(",", ".")
        empty = optional and isinstance(given, str) and not given.strip()
        return document.with_settings(**{name: None if empty else given})

    value = getattr(session.settings, name)
    version = tuple(session.frame_names()) if option.kind == "frame" else None
    shared = bound(session, option.label, lambda d: getattr(d.step.settings, name), write, version)
    shared |= {"help": option.help, "disabled": unused}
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
            labels |= {
                i: f"{'As in frame' if optional else 'Frame'} {i}: {frame}"
                for i, frame in enumerate(session.frame_names())
            }
        if optional:
            labels = {_UNSET: option.unset} | labels
        if value is not None:
            labels.setdefault(value, f"Frame {value}")  # a recipe may name one that is not here
        index = list(labels).index(_UNSET if value is None else value)
        st.selectbox(option.label, list(labels), index, labels.__getitem__, **shared)
    elif option.kind == "text" or optional:  # a box for numbers can be emptied only if it began so
        if isinstance(value, tuple):
            value = ", ".join(f"{each:.10g}" for each in value)
        text = "" if value is None else value_text(value)
        st.text_input(option.label, text, placeholder=option.unset, **shared)
    else:
        number = int if option.kind == "integer" else float
        low, high, step = (v if v is None else number(v) for v in _range(option))
        typed = low is None or high is None or 0 < _WIDEST_SLIDER * low < high
        widget: Any = st.number_input if typed else st.slider
        widget(option.label, low, high, value, step, **shared)


def _range(option: Option) -> tuple[Any, Any, Any]:
    return option.low, option.high, option.step
