"""Inpaint."""

from restoration.engine.rows.inpaint import TASK
from restoration.media.window import Window
from restoration.ui.bench import Bench, Point
from restoration.ui.viewer import Picker
from restoration.ui.workbench import workbench


def pick_colour(bench: Bench, point: Point) -> None:
    """Propose a mask of everything in the colour under the pointer."""
    if bench.result is not None:
        outcome = bench.result.outcome
        x = min(max(round(point.x), 0), outcome.width - 1)
        y = min(max(round(point.y), 0), outcome.height - 1)
        colour = outcome.view("input", 0, Window(x, y, 1, 1))[0, 0]
        bench.change(find="text", colour=tuple(colour.tolist()))


about = "Click text in the picture to mark everything of its colour."
workbench(TASK, pickers=[Picker("colour", "Pick text colour", about, "click", pick_colour)])
