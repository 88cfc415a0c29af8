"""What ``restoration repair`` takes."""

from restoration.steps.repair.settings import RepairSettings
from restoration.steps.spec import Brush, Spec

SPEC = Spec(
    name="repair",
    title="Repair video",
    short_title="Repair",
    summary="Remove noise, grain, dirt, scratches and flicker from a clip or a film scan.",
    inputs_help="A video, a folder or zip of frames, or one noisy picture.",
    settings=RepairSettings,
    brushes=(
        Brush("leave", "Leave this", "This is no damage.", "#2ecc71", timed=True),
        Brush(
            "repair",
            "Repair this",
            "Replace this from the neighbouring frames.",
            "#3498db",
            per_frame=True,
            timed=True,
        ),
    ),
    pixel_bytes=60,
    salvages=True,
    long_running=True,
    damage="The first frames get flicker, dirt and noise; one picture becomes a pan.",
    showcase_end=0.2,
    place=2,
)
