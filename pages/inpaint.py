"""Inpaint."""

from restoration.media.window import Window
from restoration.steps.inpaint.spec import SPEC
from restoration.ui.session import Point, Session
from restoration.ui.viewer import Picker
from restoration.ui.workbench import workbench


def pick_colour(session: Session, point: Point) -> None:
    """Propose a mask of everything in the colour under the pointer."""
    if session.run is not None:
        result = session.run.result
        x = min(max(round(point.x), 0), result.whole.width - 1)
        y = min(max(round(point.y), 0), result.whole.height - 1)
        colour = result.view("input", 0, Window(x, y, 1, 1))[0, 0]
        session.change(find="text", colour=tuple(colour.tolist()))


about = "Click text in the picture to mark everything of its colour."
workbench(SPEC, pickers=[Picker("colour", "Pick text colour", about, "click", pick_colour)])
