"""Files on their way in: inputs, side files and recipes."""

import functools
import ipaddress
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from restoration.engine.command import RECIPE_NAME
from restoration.engine.recipe import read_recipe, recipe_to_text
from restoration.engine.sorting import files_at
from restoration.io.listing import natural_key
from restoration.ui.browser_tabs import reporting_errors
from restoration.ui.elements import component
from restoration.ui.routes import thumbnail_address
from restoration.ui.session import Session


def receive(
    session: Session, name: str, label: str, take: Callable[[list[Path]], None], **details: Any
) -> None:
    """A drop zone that saves its files, hands them to ``take`` and is empty again.

    Streamlit's own list of them would be forgotten at a change of page.
    """
    taken: set[str] = st.session_state.setdefault(f"taken-{name}", set())
    key = f"{session.token}-upload-{name}-{len(taken)}"

    def arrived() -> None:
        sent = st.session_state.get(key) or []
        # The browser may report the same files again before it is given the empty zone.
        new = [f for f in (sent if isinstance(sent, list) else [sent]) if f.file_id not in taken]
        if new:
            taken.update(upload.file_id for upload in new)
            with reporting_errors(session):
                take(session.scratch.save(sorted(new, key=lambda one: natural_key(one.name))))
            _release(new)

    st.file_uploader(label, key=key, on_change=arrived, **details)


def _release(uploads: list[Any]) -> None:
    """Streamlit would keep them in memory until the tab is closed."""
    context = get_script_run_ctx(suppress_warning=True)
    if context and (remove := getattr(context.uploaded_file_mgr, "remove_file", None)):
        for upload in uploads:
            remove(context.session_id, upload.file_id)


def is_loopback(host: str | None) -> bool:
    """Whether a name or an address can only mean this computer."""
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def is_private() -> bool:
    """Whether the server listens on loopback alone, and was not reached by another name."""
    asked_for = urlsplit(f"//{st.context.headers.get('Host', '')}").hostname
    return is_loopback(st.get_option("server.address")) and is_loopback(asked_for)


def path_box(session: Session) -> None:
    """Open large files where they are. Whoever can reach a shared server must not read its disk."""
    key = f"path-{session.token}"

    def entered() -> None:
        text, st.session_state[key] = st.session_state.get(key, ""), ""
        if text.strip():
            with reporting_errors(session):
                session.add(files_at(text))

    if is_private():
        st.text_input(
            "Path of a file or folder",
            key=key,
            on_change=entered,
            placeholder="Or the path of a large file or a folder, which is then not copied",
            label_visibility="collapsed",
        )


def drop_zone(session: Session) -> None:
    """Where inputs are added."""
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
    addresses = [thumbnail_address(session, path) for path in session.inputs]

    def arrange() -> None:
        wanted = st.session_state[key].get("order")
        if wanted is not None:
            places = {thumbnail_address(session, path): i for i, path in enumerate(session.inputs)}
            session.arrange([places[address] for address in wanted if address in places])

    items = [{"name": p.name, "address": a} for p, a in zip(session.inputs, addresses, strict=True)]
    component(
        "strip", key=key, data={"items": items, "illustrated": illustrated}, on_order_change=arrange
    )


def optional_file(
    session: Session,
    label: str,
    help: str,
    present: Path | None,
    put: Callable[[Path | None], None],
) -> None:
    """One file that may be given, or its name with a button that removes it."""
    if present is None:
        receive(session, label, label, lambda paths: put(paths[0]), help=help)
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.text(f"{label}: {present.name}", width="stretch")
        st.button("Remove", key=f"remove-{label}", type="tertiary", on_click=put, args=(None,))


def side_files(session: Session) -> None:
    """The files that the task takes beside its inputs."""
    for side in session.spec.files:

        def put(path: Path | None, name: str = side.name) -> None:
            session.files.pop(name, None)
            if path is not None:
                session.files[name] = path

        optional_file(session, side.label, side.help, session.files.get(side.name), put)


def save_recipe(session: Session, key: str) -> None:
    """The button that saves the settings and strokes."""
    text = functools.partial(recipe_to_text, session.request.steps)
    st.download_button(
        "Save recipe", text, RECIPE_NAME, key=key, on_click="ignore", width="stretch"
    )


def recipe_files(session: Session) -> None:
    """Save the settings and strokes, or load saved ones."""

    def take(paths: list[Path]) -> None:
        session.follow(read_recipe(paths[0]))

    save_recipe(session, "recipe")
    about = "A recipe or a report.json. It replaces the settings and strokes."
    receive(session, "recipe", "Load a recipe", take, help=about)
