"""The tool that picks the colour of text, and the shortcut for removing whatever moves."""

from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from restoration.base.errors import InputError
from restoration.media.pixels import to_depth, to_rgb
from restoration.media.window import Window
from restoration.steps.background.spec import SPEC as BACKGROUND
from restoration.steps.result import Result
from restoration.ui.browser_tabs import acting
from restoration.ui.document import Document
from restoration.ui.parts import Parts
from restoration.ui.session import Point, Session
from restoration.ui.viewer import Picker


def _pick_colour(result: Result[Any], point: Point) -> dict[str, Any]:
    """Propose a mask of everything in the colour under the pointer."""
    if len(result.input) > 1:
        raise InputError("Text is found by its colour in one picture; in a clip, paint over it.")
    x = min(max(round(point.x), 0), result.whole.width - 1)
    y = min(max(round(point.y), 0), result.whole.height - 1)
    colour = to_depth(to_rgb(result.input.read(0, Window(x, y, 1, 1))), np.uint8)[0, 0]
    return {"find": "text", "colour": tuple(colour.tolist())}


def _after_background(document: Document) -> Document:
    """With Background before the step on show, which takes its masks."""
    place = document.place
    chained = document.inserted(BACKGROUND, place).with_step(on=document.step.on)
    return replace(chained.with_settings(shadows=True), place=place + 1).with_step(on="mask")


def _moving(session: Session) -> None:
    if len(session.frame_names()) > 1 and session.document.step.on != "mask":
        st.button(
            "Remove everything that moves",
            on_click=acting(session, session.do, "remove what moves", _after_background),
            help="Adds Background as the step before, and fills its masks. For a camera at rest.",
            width="stretch",
        )


_ABOUT = "Click text in the picture to mark everything of its colour."
PARTS = Parts(
    pickers=[Picker("colour", "Pick text colour", _ABOUT, "click", _pick_colour)], sidebar=_moving
)
