"""What ``restoration align`` takes."""

from restoration.steps.align.settings import AlignSettings
from restoration.steps.spec import Brush, SideFile, Spec

SPEC = Spec(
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
            "json",
        ),
    ),
    pixel_bytes=50,
    damage="The first picture becomes a shaky burst with things passing by.",
    place=4,
)
