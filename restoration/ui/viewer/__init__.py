"""The viewer: compare, zoom, scrub and paint. Its pixels come from `restoration.ui.routes`."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import streamlit as st

from restoration.steps.result import Result
from restoration.steps.running import checked_strokes, strokes_to_json
from restoration.ui.browser_tabs import reporting_errors
from restoration.ui.elements import component
from restoration.ui.routes import REJECTED_COLOUR, REJECTED_OPACITY, result_address
from restoration.ui.session import Point, Session


@dataclass(frozen=True)
class Picker:
    """A page's own pointer tool. Its latest `Point` is kept in ``session.points[name]``.

    A ``click`` reports once, a ``drag`` all the while it moves, and a ``circle`` once it is drawn
    from its centre outwards. ``on_pick`` may then change settings with `Session.change`.
    """

    name: str
    label: str
    help: str
    gesture: Literal["click", "drag", "circle"] = "click"
    on_pick: Callable[[Session, Point], None] | None = None


def viewer(
    session: Session,
    shown: Result[Any] | None,
    status: str,
    pickers: Sequence[Picker],
    fitted: bool,
) -> None:
    """Show a result, a preview, or, if nothing is ``fitted`` yet, the input.

    ``status`` is "ready", "preview", "failed", or "working" while what is shown is out of date.
    """
    key = f"viewer-{session.scene}"

    def painted() -> None:
        sent = st.session_state[key].get("painted")
        # Strokes sent before a recipe was loaded or the inputs moved would undo that.
        if sent and sent["edition"] == session.strokes_edition:
            with reporting_errors(session):
                session.strokes = checked_strokes(session.spec, sent["strokes"])

    def picked() -> None:
        sent = st.session_state[key].get("picked")
        for picker in pickers:
            if sent and sent["name"] == picker.name:
                with reporting_errors(session):
                    point = session.points[picker.name] = Point(**sent["point"])
                    if picker.on_pick is not None:
                        picker.on_pick(session, point)

    data = {
        "scene": session.scene,
        "status": status,
        "image": shown and _image(shown),
        "fitted": fitted,
        "pinned": session.pinned and _image(session.pinned.result),
        "brushes": [dataclasses.asdict(brush) for brush in session.spec.brushes if fitted],
        "pickers": [{**vars(picker), "on_pick": None} for picker in pickers if fitted],
        "strokes": strokes_to_json(session.strokes),
        "edition": session.strokes_edition,
        "points": {name: vars(point) for name, point in session.points.items()},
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
