"""The page's steps: which one is shown, and adding and removing them."""

from dataclasses import replace

import streamlit as st

from restoration.steps import paged_specs
from restoration.steps.spec import Spec
from restoration.ui.browser_tabs import acting
from restoration.ui.controls import bound
from restoration.ui.document import Document
from restoration.ui.session import Session


def add_step(session: Session) -> None:
    """The menu of steps that can go before or after the one on show."""
    if session.spec.takes_clip:
        key = f"add-step-{session.document.scene}"
        menu = st.popover("Add a step", key=key, on_change="rerun", width="stretch")
        if menu.open:
            with menu:
                _offers(session)


def chain(session: Session) -> None:
    """The list of steps, if there are several."""
    document = session.document
    if len(document.steps) < 2:
        return
    titles = [f"{n} · {step.spec.title}" for n, step in enumerate(document.steps, 1)]
    shown = bound(session, "the step on show", _place, lambda d, at: replace(d, place=at))
    remove = acting(session, session.do, "remove a step", Document.without_step)
    with st.container(horizontal=True, gap="xsmall"):
        st.radio(
            "Steps",
            range(len(titles)),
            document.place,
            titles.__getitem__,
            width="stretch",
            **shown,
        )
        st.button("Remove", type="tertiary", on_click=remove, help="Removes the chosen step.")
    _works_on(session)
    if any(step.strokes for step in document.steps[document.place + 1 :]):
        st.caption("A later step has strokes. Check them if you move or crop the picture here.")


def _place(document: Document) -> int:
    return document.place


def _works_on(session: Session) -> None:
    if session.run is None or not session.document.place:
        return
    layers, on = session.run.results[-2].layers, session.document.step.on
    labels = {"": "Its result"} | {
        n: each.label for n, each in layers.items() if each.role == "after"
    }
    labels.setdefault(on, on)
    chosen = bound(session, "Works on", lambda d: d.step.on, lambda d, name: d.with_step(on=name))
    about = "What this step takes from the one before."
    st.selectbox("Works on", labels, [*labels].index(on), labels.__getitem__, help=about, **chosen)


def _offers(session: Session) -> None:
    place, run = session.document.place, session.run
    others = [spec for spec in paged_specs().values() if spec.takes_clip and spec != session.spec]
    several = run is not None and len(run.result.clip()) > 1
    after = [spec for spec in others if spec.takes == "image" or several]
    before = [spec for spec in others if spec.takes == "frames" and _gives_frames(session, spec)]
    for word, specs, at in (("After", after, place + 1), ("Before", before, place)):
        if specs:
            st.caption(f"{word} {session.spec.title}")
        for spec in specs:
            name = f"add {spec.title}"
            add = acting(session, session.do, name, lambda d, s=spec, at=at: d.inserted(s, at))
            st.button(spec.title, key=f"{word}-{spec.name}", on_click=add, width="stretch")


def _gives_frames(session: Session, spec: Spec) -> bool:
    """Whether a step can go before one that works on several frames."""
    return session.spec.takes == "frames" and not spec.merges
