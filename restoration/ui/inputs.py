"""Files on their way in: inputs, side files and recipes."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import streamlit as st

from restoration.io.listing import natural_key
from restoration.runs.recipe import Recipe, recipe_from_text, recipe_to_text
from restoration.ui.bench import Bench
from restoration.ui.elements import component
from restoration.ui.routes import thumbnail_address
from restoration.ui.session import complaining


def receive(
    bench: Bench, name: str, label: str, take: Callable[[list[Path]], None], **details: Any
) -> None:
    """A drop zone that saves its files, hands them to ``take`` and is empty again.

    Streamlit's own list of them would be forgotten at a change of page.
    """
    taken: set[str] = st.session_state.setdefault(f"taken-{name}", set())
    key = f"{bench.token}-upload-{name}-{len(taken)}"

    def arrived() -> None:
        sent = st.session_state.get(key) or []
        # The browser may report the same files again before it is given the empty zone.
        new = [f for f in (sent if isinstance(sent, list) else [sent]) if f.file_id not in taken]
        if new:
            taken.update(upload.file_id for upload in new)
            with complaining(bench):
                take(bench.scratch.save(sorted(new, key=lambda one: natural_key(one.name))))

    st.file_uploader(label, key=key, on_change=arrived, **details)


def drop_zone(bench: Bench) -> None:
    """Where inputs are added."""
    receive(
        bench,
        "inputs",
        "Add files",
        bench.add,
        accept_multiple_files=not bench.task.single_input,
        label_visibility="collapsed",
    )


def input_strip(bench: Bench) -> None:
    """The inputs as thumbnails, which can be removed and reordered."""
    key = f"strip-{bench.token}"
    addresses = [thumbnail_address(bench, path) for path in bench.inputs]

    def arrange() -> None:
        wanted = st.session_state[key].get("order")
        if wanted is not None:
            places = {thumbnail_address(bench, path): i for i, path in enumerate(bench.inputs)}
            bench.arrange([places[address] for address in wanted if address in places])

    items = [{"name": p.name, "address": a} for p, a in zip(bench.inputs, addresses, strict=True)]
    component("strip")(key=key, data=items, on_order_change=arrange)


def optional_file(
    bench: Bench,
    label: str,
    help: str,
    present: Path | None,
    put: Callable[[Path | None], None],
) -> None:
    """One file that may be given, or its name with a button that removes it."""
    if present is None:
        receive(bench, label, label, lambda paths: put(paths[0]), help=help)
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.text(f"{label}: {present.name}", width="stretch")
        st.button("Remove", key=f"remove-{label}", type="tertiary", on_click=put, args=(None,))


def side_files(bench: Bench) -> None:
    """The files that the task takes beside its inputs."""
    for side in bench.task.files:

        def put(path: Path | None, name: str = side.name) -> None:
            bench.files.pop(name, None)
            if path is not None:
                bench.files[name] = path

        optional_file(bench, side.label, side.help, bench.files.get(side.name), put)


def recipe_files(bench: Bench) -> None:
    """Save the settings and strokes, or load saved ones."""

    def take(paths: list[Path]) -> None:
        bench.follow(recipe_from_text(bench.task, paths[0].read_bytes(), paths[0].name))

    text = recipe_to_text(bench.task, Recipe(bench.settings, bench.strokes))
    st.download_button("Save recipe", text, "recipe.json", on_click="ignore", width="stretch")
    receive(bench, "recipe", "Load a recipe", take, help="Replaces the settings and strokes.")
