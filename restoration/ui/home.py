"""The home page: recent work, one card for each task, and one for the lab."""

import itertools
import time

import streamlit as st

from restoration.engine.samples import has_sample
from restoration.steps import paged_specs
from restoration.steps.spec import Spec
from restoration.ui import lab, store
from restoration.ui.browser_tabs import go_to, session_of
from restoration.ui.elements import duration
from restoration.ui.export import export_status
from restoration.ui.exports import EXPORTS
from restoration.ui.folders import is_private
from restoration.ui.showcase import showcase

_COLUMNS = 3
_RECENT, _RECENT_IN_SIGHT = 30, 3


def home() -> None:
    """Say what the app does, and lead to each task and its sample."""
    specs = list(paged_specs().values())
    with st.container(key="home", gap="xsmall"):
        st.write(
            "**Restoration** finds what your pictures agree on, sets aside what does not belong, "
            "and shows you which pixels those were. Your files stay on this computer."
        )
        with st.container(gap="xsmall"):
            if is_private():  # on a shared server it would be other people's
                export_status(list(EXPORTS))
                _recent_work()
        for start in range(0, len(specs), _COLUMNS):
            columns = st.columns(_COLUMNS, gap="xsmall")
            for column, spec in zip(columns, specs[start:], strict=False):
                with column, st.container(border=True, gap="xsmall", height="stretch"):
                    _card(spec)
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{lab.TITLE}.** {lab.SUMMARY}", width="stretch")
            if st.button("Open the lab"):
                go_to("lab")


def _recent_work() -> None:
    pages = paged_specs()
    saved = list(itertools.islice((s for s in store.recent() if s.page in pages), _RECENT))
    if not saved:
        return
    with st.container(border=True, gap="xsmall"):
        st.markdown(
            "##### Recent work", help=f"Kept for {store.KEPT_DAYS} days after its last change."
        )
        for each in saved[:_RECENT_IN_SIGHT]:
            _saved(each, pages[each.page])
        if older := saved[_RECENT_IN_SIGHT:]:
            with st.expander(f"{len(older)} more"):
                for each in older:
                    _saved(each, pages[each.page])


def _saved(saved: store.Saved, page: Spec) -> None:
    document = saved.document
    others = f" and {len(document.inputs) - 1} more" * (len(document.inputs) > 1)
    titles = ", then ".join(step.spec.title for step in document.steps)
    age = duration(time.time() - saved.time)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.text(f"{document.inputs[0].name}{others} · {titles} · {age} ago", width="stretch")
        if st.button("Continue", key=f"continue-{document.name}"):
            session_of(page).do("open recent work", lambda _: document)
            go_to(page.name)
        menu = st.popover("Delete", type="tertiary", key=f"delete-{document.name}")
        menu.caption("Its settings, strokes and uploaded copies go for good. Your own files stay.")
        menu.button(
            "Delete it", key=f"forget-{document.name}", on_click=_forget, args=(saved, page)
        )


def _forget(saved: store.Saved, page: Spec) -> None:
    session = session_of(page)
    if session.document.name == saved.document.name:
        session.start_again()
        session.past.clear()
    store.forget(saved.document)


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
