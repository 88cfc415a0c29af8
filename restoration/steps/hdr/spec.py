"""What ``restoration hdr`` takes."""

from restoration.steps.hdr.settings import HdrSettings
from restoration.steps.spec import Brush, Spec

SPEC = Spec(
    name="hdr",
    title="HDR without ghosts",
    short_title="HDR",
    summary="Merge a handheld exposure bracket into one sharp picture, without what moved.",
    inputs_help="Two or more exposures of one scene, in any order: JPEG, PNG, TIFF, HEIC or RAW.",
    settings=HdrSettings,
    brushes=(
        Brush(
            "take", "Take from this frame", "Show this area as this frame does.", "#2ecc71", True
        ),
        Brush("never", "Never from this frame", "Leave this frame out here.", "#e74c3c", True),
    ),
    pixel_bytes=2,
    holds_frames=True,
    merges=True,
    damage="The first picture becomes five exposures with things passing by.",
    sets="A set is a bracket: photographs are grouped by their times and exposures.",
    steady="tone_lock",
    place=1,
)
