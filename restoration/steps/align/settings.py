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
    reference: int = option(0, "frame", "Reference", "The input (from 0) that stays where it is.")
    crop: bool = option(False, "flag", "Crop", "Keep only the area that every frame covers.")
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
