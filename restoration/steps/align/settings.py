"""The settings of the alignment task."""

from collections.abc import Collection
from dataclasses import dataclass

from restoration.base.settings import Settings, option
from restoration.solvers.names import solver_option
from restoration.steps.spec import codec_option


@dataclass(frozen=True, kw_only=True)
class AlignSettings(Settings):
    """How a stack is registered, and what is written."""

    model: str = option(
        "homography",
        "choice",
        "Motion",
        "Translation shifts, similarity also rotates and scales, affine also shears, and a "
        "homography allows perspective. The simplest that fits is best.",
        choices={
            "translation": "Translation",
            "similarity": "Similarity",
            "affine": "Affine",
            "homography": "Homography",
        },
    )
    reference: int | str = option(
        0,
        "frame",
        "Reference",
        "The input (from 0) that stays where it is, or auto for the one that aligns best.",
        choices={"auto": "Best frame"},
    )
    crop: bool = option(False, "flag", "Crop", "Keep only the area that every frame covers.")
    local: bool = option(
        True,
        "flag",
        "Local alignment",
        "In the merge, also follow parallax and other small local motion.",
        group="advanced",
    )
    depth: str = option(
        "same",
        "choice",
        "Merged bit depth",
        "The mean of an 8-bit burst has finer tones than 8 bits hold.",
        group="export",
        choices={"same": "As the input", "16": "At least 16 bits"},
    )
    solver: str = solver_option()
    outputs: tuple[str, ...] = option(
        ("aligned", "merged"),
        "choices",
        "Outputs",
        "What to write beside the transforms. A video also comes back as a stabilised video.",
        group="export",
        choices={
            "aligned": "Aligned frames",
            "merged": "Merged picture",
            "low_rank": "Low-rank frames",
            "weights": "Weights",
        },
    )
    codec: str = codec_option()

    def unused(self, given: Collection[str]) -> set[str]:
        idle = {"model", "reference", "focus", "ignore"} if "transforms" in given else set()
        return idle if "video" in given else idle | {"codec"}
