"""What ``restoration background`` takes."""

from restoration.steps.background.settings import BackgroundSettings
from restoration.steps.spec import Brush, Spec

SPEC = Spec(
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
            per_frame=True,
            timed=True,
        ),
        Brush("ignore", "Ignore this area", "Never mark anything here.", "#e74c3c", timed=True),
    ),
    pixel_bytes=30,
    partial_frames=True,
    damage="The first picture becomes nine with things passing by.",
    place=2,
)
