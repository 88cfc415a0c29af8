"""Files on their way in: inputs, side files and recipes."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from restoration.engine.command import RECIPE_NAME
from restoration.engine.paths import files_at
from restoration.engine.recipe import read_recipe, recipe_to_text
from restoration.engine.request import Step
from restoration.io.listing import natural_key
from restoration.ui import store
from restoration.ui.browser_tabs import acting, reporting_errors, tab_token
from restoration.ui.document import Document
from restoration.ui.elements import component
from restoration.ui.folders import folder_browser, is_private
from restoration.ui.routes import thumbnail_address
from restoration.ui.session import Session


def upload(name: str, label: str, take: Callable[[list[Any]], None], **details: Any) -> None:
    """A drop zone that hands its files to ``take`` and is empty again.

    Streamlit's own list of them would be forgotten at a change of page.
    """
    taken: set[str] = st.session_state.setdefault(f"taken-{name}", set())
    key = f"{tab_token()}-upload-{name}-{len(taken)}"

    def arrived() -> None:
        sent = st.session_state.get(key) or []
        # The browser may report the same files again before it is given the empty zone.
        new = [f for f in (sent if isinstance(sent, list) else [sent]) if f.file_id not in taken]
        if new:
            taken.update(each.file_id for each in new)
            take([(f.name, f.getbuffer()) for f in sorted(new, key=lambda f: natural_key(f.name))])
            _release(new)

    st.file_uploader(label, key=key, on_change=arrived, **details)


def receive(
    session: Session, name: str, label: str, take: Callable[[list[Path]], None], **details: Any
) -> None:
    """A drop zone whose files are saved with the session's work."""

    def save(files: list[Any]) -> None:
        with reporting_errors(session):
            take(store.keep(files))

    upload(f"{session.page.name}-{name}", label, save, **details)


def _release(uploads: list[Any]) -> None:
    """Streamlit would keep them in memory until the tab is closed."""
    context = get_script_run_ctx(suppress_warning=True)
    if context and (remove := getattr(context.uploaded_file_mgr, "remove_file", None)):
        for each in uploads:
            remove(context.session_id, each.file_id)


def path_box(session: Session) -> None:
    """Open large files where they are."""
    key = f"path-{session.token}-{session.document.name}"

    def entered() -> None:
        if (text := st.session_state.get(key, "")).strip():
            with reporting_errors(session):
                session.add(files_at(text))

    if is_private():
        st.text_input(
            "Path of a file or folder",
            key=key,
            on_change=entered,
            placeholder="Or the path of a file or a folder",
            label_visibility="collapsed",
        )


def open_from_disk(session: Session, label: str) -> None:
    """A button that opens a browser of folders."""
    if not is_private():
        return
    key = f"open-{session.token}"

    def take(paths: list[Path]) -> None:
        st.session_state[key] = False
        with reporting_errors(session):
            session.add([file for path in paths for file in files_at(str(path))])

    menu = st.popover(label, key=key, on_change="rerun")
    if menu.open:
        with menu, st.container(width=460):
            folder_browser("open", take)


def drop_zone(session: Session) -> None:
    """Where files of any kind are added."""
    receive(
        session,
        "inputs",
        "Add files",
        session.add,
        accept_multiple_files=True,
        label_visibility="collapsed",
    )


def input_strip(session: Session, *, illustrated: bool) -> None:
    """The inputs, which can be removed and reordered. Only if ``illustrated`` are they decoded."""
    key = f"strip-{session.token}"

    def arrange() -> None:
        """The strip names one input and the one to put it before, so others may have moved."""
        sent = st.session_state[key].get("order") or {}
        inputs = list(session.document.inputs)
        known = {thumbnail_address(session, path): path for path in inputs}
        if (path := known.get(sent.get("input", ""))) is not None:
            inputs.remove(path)
            if not sent["remove"]:
                follower = known.get(sent["before"])
                inputs.insert(inputs.index(follower) if follower else len(inputs), path)
            name = f"{'remove' if sent['remove'] else 'move'} {path.name}"
            with reporting_errors(session):
                session.do(name, lambda document: document.arranged(inputs))

    items = [
        {"name": path.name, "address": thumbnail_address(session, path)}
        for path in session.document.inputs
    ]
    component(
        "strip", key=key, data={"items": items, "illustrated": illustrated}, on_order_change=arrange
    )


def optional_file(
    session: Session,
    label: str,
    help: str,
    present: Path | None,
    put: Callable[[Document, Path | None], Document],
) -> None:
    """One file that may be given, or its name with a button that removes it."""
    scene, pair = session.document.scene, session.spec.takes == "cube"

    def take(paths: Sequence[Path | None]) -> None:
        headers = [path for path in paths if path and path.suffix.lower() == ".hdr"]
        session.do(f"change {label}", lambda d: put(d, (headers or paths)[0]), scene)

    if present is None:
        help += " For ENVI, give the header and the data together." * pair
        receive(session, label, label, take, help=help, accept_multiple_files=pair)
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.text(f"{label}: {present.name}", width="stretch")
        remove = acting(session, take, [None])
        st.button("Remove", key=f"remove-{label}", type="tertiary", on_click=remove)


def side_files(session: Session) -> None:
    """The files that the shown step takes beside its inputs."""
    for side in session.spec.files:

        def put(document: Document, path: Path | None, name: str = side.name) -> Document:
            return document.with_file(name, path)

        present = session.document.step.files.get(side.name)
        optional_file(session, side.label, side.help, present, put)


def save_recipe(steps: Sequence[Step], key: str) -> None:
    """The button that saves the settings and strokes."""
    text = functools.partial(recipe_to_text, steps)
    st.download_button(
        "Save recipe", text, RECIPE_NAME, key=key, on_click="ignore", width="stretch"
    )


def recipe_files(session: Session) -> None:
    """Save the settings and strokes, or load saved ones."""

    def take(paths: list[Path]) -> None:
        recipe = read_recipe(paths[0])
        session.do("load a recipe", lambda document: document.following(recipe, session.page))

    save_recipe(session.document.steps, "recipe")
    about = "A recipe or a report.json. It replaces the settings and strokes."
    receive(session, "recipe", "Load a recipe", take, help=about)
