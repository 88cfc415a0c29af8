"""The settings of the stabilise task."""

from collections.abc import Collection
from dataclasses import dataclass

from restoration.base.settings import Settings, option
from restoration.steps.spec import codec_option, end_option, start_option


@dataclass(frozen=True, kw_only=True)
class StabiliseSettings(Settings):
    """How steady the result is, and what becomes of its borders."""

    smoothness: float = option(
        3.0,
        "number",
        "Smoothness",
        "In seconds: swings of the camera that are quicker than this are taken for shake.",
        low=0.5,
        high=10,
        step=0.25,
    )
    tripod: bool = option(False, "flag", "Tripod", "Hold each shot completely still.")
    borders: str = option(
        "zoom",
        "choice",
        "Borders",
        "Hide them by a zoom that slowly follows the need, or by one zoom a shot; or keep the "
        "whole view, and fill them from other frames.",
        choices={"zoom": "Adaptive zoom", "fixed": "Fixed zoom", "fill": "Fill from other frames"},
    )
    max_crop: float = option(
        20.0,
        "number",
        "Largest crop",
        "In percent of the width and the height: the most that may be cropped or filled.",
        low=0,
        high=50,
        step=1,
    )
    start: float | None = start_option()
    end: float | None = end_option()
    wobble: bool = option(
        True,
        "flag",
        "Remove wobble",
        "Bend each frame to undo a rolling shutter, besides shifting and turning it.",
        group="advanced",
    )
    codec: str = codec_option()

    def unused(self, given: Collection[str]) -> set[str]:
        return {"smoothness"} if self.tripod else set()
