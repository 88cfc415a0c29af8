"""Stabilising as a function on arrays."""

from collections.abc import Sequence

import numpy as np

from restoration.media.clip import Clip
from restoration.media.derived import as_clip
from restoration.media.strokes import Stroke
from restoration.steps.result import Result
from restoration.steps.running import run_step
from restoration.steps.stabilise.plan import Plan
from restoration.steps.stabilise.settings import StabiliseSettings
from restoration.steps.stabilise.spec import SPEC


class StabiliseResult:
    """``frames`` is a lazy sequence of images with the input's size and type.

    ``path`` and ``smoothed_path`` are frames x 3: how far the scene has moved since its shot began,
    in pixels right and down and in radians clockwise. ``crops`` is the share of each side that is
    cropped, or with ``borders="fill"`` that may be filled, in each frame.
    """

    def __init__(self, result: Result[Plan]) -> None:
        self.frames = result.clip()
        self.path, self.smoothed_path = result.model.path, result.model.smooth
        self.crops = result.model.crops
        self.warnings = tuple(result.warnings)


def stabilise(
    frames: Clip | Sequence[np.ndarray],
    *,
    smoothness: float = 3.0,
    tripod: bool = False,
    borders: str = "zoom",
    max_crop: float = 20.0,
    start: float | None = None,
    end: float | None = None,
    wobble: bool = True,
    strokes: Sequence[Stroke] = (),
    codec: str = "same",
) -> StabiliseResult:
    """Remove a clip's shake and wobble, and keep its intended motion.

    ``frames`` come from `read_frames`, or are H x W (x channels) arrays: uint8, uint16, or floats
    from 0 to 1, which count as 30 to the second. The settings are those of ``restoration
    stabilise``; the brush is "ignore".

    >>> from skimage.data import camera
    >>> clip = [camera()[100 + 4 * (k % 2) : 260 + 4 * (k % 2), 150:390] for k in range(12)]
    >>> result = stabilise(clip, tripod=True)
    >>> [round(float(np.ptp(path[:, 1]))) for path in (result.path, result.smoothed_path)]
    [4, 0]
    >>> result.frames[5].shape
    (160, 240)
    """
    settings = StabiliseSettings.among(locals())
    return StabiliseResult(run_step(SPEC, as_clip(frames), settings, strokes))
