"""The viewer: compare, zoom, scrub and paint. Its pixels come from `restoration.ui.routes`."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import streamlit as st

from restoration.steps.result import Result
from restoration.steps.running import checked_strokes, strokes_to_json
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


def viewer(
    bench: Bench, shown: Result[Any] | None, status: str, pickers: Sequence[Picker], fitted: bool
) -> None:
    """Show a result, a preview, or, if nothing is ``fitted`` yet, the input.

    ``status`` is "ready", "draft", "failed", or "working" while what is shown is out of date.
    """
    key = f"viewer-{bench.scene}"

    def painted() -> None:
        sent = st.session_state[key].get("painted")
        # Strokes sent before a recipe was loaded or the inputs moved would undo that.
        if sent and sent["edition"] == bench.strokes_edition:
            with complaining(bench):
                bench.strokes = checked_strokes(bench.spec, sent["strokes"])

    def picked() -> None:
        sent = st.session_state[key].get("picked")
        for picker in pickers:
            if sent and sent["name"] == picker.name:
                with complaining(bench):
                    point = bench.points[picker.name] = Point(**sent["point"])
                    if picker.on_pick is not None:
                        picker.on_pick(bench, point)

    data = {
        "scene": bench.scene,
        "status": status,
        "image": shown and _image(shown),
        "fitted": fitted,
        "pinned": bench.pinned and _image(bench.pinned.result),
        "brushes": [dataclasses.asdict(brush) for brush in bench.spec.brushes if fitted],
        "pickers": [{**vars(picker), "on_pick": None} for picker in pickers if fitted],
        "strokes": strokes_to_json(bench.strokes),
        "edition": bench.strokes_edition,
        "points": {name: vars(point) for name, point in bench.points.items()},
        "tint": [*REJECTED_COLOUR, REJECTED_OPACITY],
    }
    scripts = "camera", "images", "painting", "drawing", "gestures", "toolbar"
    component(
        "viewer", *scripts, key=key, data=data, on_painted_change=painted, on_picked_change=picked
    )


def _image(result: Result[Any]) -> dict[str, Any]:
    return {
        "address": result_address(result),
        "width": int(result.whole.width),
        "height": int(result.whole.height),
        "names": list(result.names),
        "word": result.frame_word,
        "comparison": result.comparison,
        "invitation": result.invitation,
        "start": int(result.start_frame),
        "layers": [
            {
                "name": name,
                "label": label,
                "role": role,
                "per_frame": len(clip) > 1,
                "against": pair,
            }
            for name, (label, role, clip, pair) in result.layers.items()
        ],
    }
