"""The HDR task's row."""

from restoration.engine.task import Brush, Handover, Task
from restoration.steps.hdr.settings import HdrSettings

TASK = Task(
    name="hdr",
    title="HDR without ghosts",
    summary="Merge a handheld exposure bracket into one sharp picture, without what moved.",
    inputs_help="Two or more exposures of one scene, in any order: JPEG, PNG, TIFF, HEIC or RAW.",
    settings=HdrSettings,
    brushes=(
        Brush(
            "take", "Take from this frame", "Show this area as this frame does.", "#2ecc71", True
        ),
        Brush("never", "Never from this frame", "Leave this frame out here.", "#e74c3c", True),
    ),
    handovers=(Handover("Tone-mapped picture", "tonemapped.*", "inpaint"),),
)
