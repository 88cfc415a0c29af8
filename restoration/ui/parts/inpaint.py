"""The tool that picks the colour of text."""

from typing import Any

import numpy as np

from restoration.media.pixels import to_depth, to_rgb
from restoration.media.window import Window
from restoration.steps.result import Result
from restoration.ui.parts import Parts
from restoration.ui.session import Point
from restoration.ui.viewer import Picker


def _pick_colour(result: Result[Any], point: Point) -> dict[str, Any]:
    """Propose a mask of everything in the colour under the pointer."""
    x = min(max(round(point.x), 0), result.whole.width - 1)
    y = min(max(round(point.y), 0), result.whole.height - 1)
    colour = to_depth(to_rgb(result.input.read(0, Window(x, y, 1, 1))), np.uint8)[0, 0]
    return {"find": "text", "colour": tuple(colour.tolist())}


_ABOUT = "Click text in the picture to mark everything of its colour."
PARTS = Parts(pickers=[Picker("colour", "Pick text colour", _ABOUT, "click", _pick_colour)])
