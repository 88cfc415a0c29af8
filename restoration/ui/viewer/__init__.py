"""The viewer: compare, zoom, scrub and paint. Its pixels come from `restoration.ui.routes`."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import streamlit as st

from restoration.engine.glance import Glance
from restoration.engine.outcome import Viewable
from restoration.engine.recipe import strokes_from_json, strokes_to_json
from restoration.ui.bench import Bench, Point
from restoration.ui.elements import component
from restoration.ui.routes import REJECTED_COLOUR, REJECTED_OPACITY, result_address
from restoration.ui.session import complaining


@dataclass(frozen=True)
class Picker:
    """A page's own pointer tool. Its latest `Point` is kept in ``bench.points[name]``.

    A ``click`` reports once, a ``drag`` all the while it moves, and a ``circle`` once it is drawn
    from its centre outwards. ``on_pick`` may then change settings with `Bench.change`.
    """

    name: str
    label: str
    help: str
    gesture: Literal["click", "drag", "circle"] = "click"
    on_pick: Callable[[Bench, Point], None] | None = None


def viewer(bench: Bench, shown: Viewable | None, status: str, pickers: Sequence[Picker]) -> None:
    """Show a result, a draft, or a glance at the inputs.

    ``status`` is "ready", "draft", "failed", or "working" while what is shown is out of date.
    """
    key = f"viewer-{bench.scene}"

    def painted() -> None:
        sent = st.session_state[key].get("painted")
        # Strokes sent before a recipe was loaded or the inputs moved would undo that.
        if sent and sent["edition"] == bench.strokes_edition:
            with complaining(bench):
                bench.strokes = strokes_from_json(bench.task, sent["strokes"])

    def picked() -> None:
        sent = st.session_state[key].get("picked")
        for picker in pickers:
            if sent and sent["name"] == picker.name:
                with complaining(bench):
                    point = bench.points[picker.name] = Point(**sent["point"])
                    if picker.on_pick is not None:
                        picker.on_pick(bench, point)

    fitted = shown is not None and not isinstance(shown, Glance)
    data = {
        "scene": bench.scene,
        "status": status,
        "picture": shown and _picture(shown),
        "fitted": fitted,
        "pinned": bench.pinned and _picture(bench.pinned.outcome),
        "brushes": [dataclasses.asdict(brush) for brush in bench.task.brushes if fitted],
        "pickers": [{**vars(picker), "on_pick": None} for picker in pickers if fitted],
        "strokes": strokes_to_json(bench.strokes),
        "edition": bench.strokes_edition,
        "points": {name: vars(point) for name, point in bench.points.items()},
        "tint": [*REJECTED_COLOUR, REJECTED_OPACITY],
    }
    scripts = "camera", "pictures", "painting", "drawing", "gestures", "toolbar"
    component(
        "viewer", *scripts, key=key, data=data, on_painted_change=painted, on_picked_change=picked
    )


def _picture(outcome: Viewable) -> dict[str, Any]:
    return {
        "address": result_address(outcome),
        "width": int(outcome.width),
        "height": int(outcome.height),
        "names": list(outcome.names),
        "word": outcome.frame_word,
        "comparison": outcome.comparison,
        "invitation": outcome.invitation,
        "start": int(outcome.start_frame),
        "layers": [dataclasses.asdict(layer) for layer in outcome.layers],
    }
