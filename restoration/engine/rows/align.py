"""The alignment task's row."""

from restoration.engine.task import Brush, Handover, SideFile, Task
from restoration.steps.align.settings import AlignSettings

TASK = Task(
    name="align",
    title="Align",
    summary="Register a burst, a time lapse or a shaky clip, despite passers-by, light and noise.",
    inputs_help="Two or more pictures of one size, a multi-page TIFF or a video.",
    settings=AlignSettings,
    brushes=(
        Brush("focus", "Align on this", "Use only this area of the reference.", "#2ecc71"),
        Brush("ignore", "Ignore this", "Leave this area of the reference out.", "#e74c3c"),
    ),
    files=(
        SideFile(
            "transforms",
            "Saved transforms",
            "Apply the transforms.json of another stack, such as another channel, instead.",
        ),
    ),
    handovers=(
        Handover("Aligned frames", "aligned/*", "background"),
        Handover("Merged picture", "merged.*", "inpaint"),
    ),
)
