"""The background task's row."""

from restoration.engine.task import Brush, Handover, Task
from restoration.steps.background.settings import BackgroundSettings

TASK = Task(
    name="background",
    title="Background",
    summary="Get the empty scene from a clip or a burst, and a mask of whatever passes through it.",
    inputs_help="A video, or two or more pictures of one size taken from one place.",
    settings=BackgroundSettings,
    brushes=(
        Brush(
            "background",
            "Background in this frame",
            "This frame shows the empty scene here.",
            "#2ecc71",
            True,
        ),
        Brush("ignore", "Ignore this area", "Never mark anything here.", "#e74c3c"),
    ),
    handovers=(Handover("Clean plate", "background.png", "inpaint"),),
)
