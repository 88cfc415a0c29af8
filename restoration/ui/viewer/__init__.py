"""The viewer: compare, zoom, scrub and paint. Its pixels come from `restoration.ui.routes`."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import streamlit as st

from restoration.media.strokes import regridded
from restoration.steps.result import Result
from restoration.steps.running import checked_strokes, strokes_to_json
from restoration.ui.browser_tabs import reporting_errors
from restoration.ui.elements import component
from restoration.ui.routes import REJECTED_COLOUR, REJECTED_OPACITY, result_address
from restoration.ui.session import Point, Session
from restoration.ui.timeline import range_settings, timeline_address


@dataclass(frozen=True)
class Picker:
    """A task's own pointer tool. Its latest `Point` is kept in ``session.points[name]``.

    A ``click`` reports once, a ``drag`` all the while it moves, and a ``circle`` once it is drawn
    from its centre outwards. ``settings`` gives those that the point changes, and the viewer then
    ``shows`` the layer of that name.
    """

    name: str
    label: str
    help: str
    gesture: Literal["click", "drag", "circle"] = "click"
    settings: Callable[[Result[Any], Point], Mapping[str, Any]] | None = None
    shows: str = ""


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
    key, document, unused = f"viewer-{session.token}", session.document, session.unused()

    def received() -> None:
        take_actions(session, st.session_state[key].get("actions") or [], pickers)

    brushes = [brush for brush in session.spec.brushes if fitted and brush.name not in unused]
    data = {
        # Zoom and tools are kept for as long as the view stays.
        "view": f"{document.name}-{document.place}-{session.spec.name}",
        "scene": document.scene,
        "status": status,
        "image": shown and _image(shown),
        "fitted": fitted,
        "pinned": session.pinned and _image(session.pinned.result),
        "brushes": list(map(dataclasses.asdict, brushes)),
        "pickers": [{**vars(picker), "settings": None} for picker in pickers if fitted],
        "strokes": strokes_to_json(regridded(document.step.strokes, shown.grids if shown else {})),
        "taken": session.last_action,
        "undo": session.past[-1].action if session.past else "",
        "redo": session.future[-1].action if session.future else "",
        "timeline": timeline_address(session) if status == "ready" else "",
        "trims": bool(range_settings(session.spec)),
        "points": {name: vars(point) for name, point in session.points.items()},
        "tint": [*REJECTED_COLOUR, REJECTED_OPACITY],
    }
    scripts = "camera", "images", "outbox", "painting", "drawing", "gestures", "timeline", "toolbar"
    component("viewer", *scripts, key=key, data=data, on_actions_change=received)


def take_actions(
    session: Session, sent: Sequence[Mapping[str, Any]], pickers: Sequence[Picker] = ()
) -> None:
    """Do what the viewer asks, in order and once. It repeats itself until it hears of that."""
    names = [action["id"] for action in sent]
    new = sent[names.index(session.last_action) + 1 :] if session.last_action in names else sent
    for action in new:
        session.last_action = action["id"]
        with reporting_errors(session):
            _take(session, action, pickers)


def _take(session: Session, action: Mapping[str, Any], pickers: Sequence[Picker]) -> None:
    kind, scene = action["kind"], action["scene"]
    if kind in ("undo", "redo"):
        getattr(session, kind)()
    elif kind == "paint":
        session.do(
            "paint",
            lambda d: d.with_strokes(*checked_strokes(d.step.spec, [action["stroke"]])),
            scene,
        )
    elif kind == "clear":
        session.do("clear the strokes", lambda d: d.with_step(strokes=()), scene)
    elif kind == "trim":
        values = dict(zip(range_settings(session.spec), action["range"], strict=False))
        session.do("trim", lambda d: d.with_settings(**values), scene)
    elif scene == session.document.scene:
        picker = next(each for each in pickers if each.name == action["name"])
        point = session.points[picker.name] = Point(**action["point"])
        result = session.fits.preview or (session.run and session.run.result)
        if picker.settings and result:
            changes, join = picker.settings(result, point), picker.gesture == "drag"
            session.do(f"use {picker.label}", lambda d: d.with_settings(**changes), join=join)


def _image(result: Result[Any]) -> dict[str, Any]:
    times = result.input.times
    return {
        "address": result_address(result),
        "width": int(result.whole.width),
        "height": int(result.whole.height),
        "names": list(result.names),
        "numbers": list(result.input.numbers),
        "times": times and list(times),
        "grid": result.grid,
        "word": result.frame_word,
        "comparison": result.comparison,
        "invitation": result.invitation,
        "start": int(result.start_frame),
        "layers": [
            {
                "name": name,
                "label": layer.label,
                "role": layer.role,
                "per_frame": len(layer.clip) > 1,
                "against": layer.against,
            }
            for name, layer in result.layers.items()
        ],
    }
