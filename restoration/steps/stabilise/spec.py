"""What ``restoration stabilise`` takes."""

from restoration.steps.spec import Brush, Spec
from restoration.steps.stabilise.settings import StabiliseSettings

SPEC = Spec(
    name="stabilise",
    title="Stabilise",
    summary="Take the shake and wobble out of a handheld clip, and keep its pans, walks and zooms.",
    inputs_help="A video, or three or more frames of one size.",
    settings=StabiliseSettings,
    brushes=(
        Brush("ignore", "Ignore this area", "Do not follow it: a logo, a dashboard.", "#e74c3c"),
    ),
    pixel_bytes=12,
    long_running=True,
    damage="The first picture becomes a shaky clip.",
    aliases=("stabilize",),
    place=4,
)
