"""HDR merging as a function on arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from restoration.media.clip import Clip
from restoration.media.derived import as_clip
from restoration.media.strokes import Stroke
from restoration.steps.context import Context
from restoration.steps.hdr.model import HdrModel
from restoration.steps.hdr.settings import HdrSettings
from restoration.steps.hdr.spec import SPEC
from restoration.steps.running import run_step


@dataclass(frozen=True)
class HdrResult:
    """A merged bracket, on the grid of input ``reference``. Sequences follow the inputs' order.

    ``radiance`` is H x W x 3 linear float32, with 1 where the reference clips. ``picture`` is its
    tone-mapped uint8 version. ``weights`` (N x h x w, perhaps reduced) are 1 where an input was
    trusted. ``exposures`` are the measured ones, relative to the reference's.
    """

    radiance: np.ndarray
    picture: np.ndarray
    weights: np.ndarray
    exposures: tuple[float, ...]
    reference: int
    warnings: tuple[str, ...]


def hdr(
    frames: Clip | Sequence[np.ndarray],
    *,
    keep: int | None = None,
    tone: str = "balanced",
    brightness: float = 0.0,
    contrast: float = 1.0,
    saturation: float = 1.0,
    highlights: float = 0.0,
    shadows: float = 0.0,
    black_point: float = 0.0,
    temperature: float = 0.0,
    tint: float = 0.0,
    denoise: float = 0.0,
    sensitivity: float = 1.0,
    align: bool = True,
    exposures: Sequence[float] | str | None = None,
    tone_lock: Sequence[float] | str | None = None,
    method: str = "auto",
    solver: str = "auto",
    max_iterations: int | None = None,
    tolerance: float | None = None,
    regularisation: float = 1.0,
    strokes: Sequence[Stroke] = (),
    formats: Sequence[str] = ("exr", "jpg"),
) -> HdrResult:
    """Merge an exposure bracket, in any order, without ghosts.

    ``frames`` come from `read_frames`, or are H x W (x 3) arrays as a camera develops them:
    uint8, uint16, or floats from 0 to 1. The settings are those of ``restoration hdr``; the
    brushes are "take" and "never", each on one frame.

    >>> scene = np.tile(np.geomspace(0.01, 4, 200), (60, 1))
    >>> bracket = [np.minimum(scene * time, 1) ** (1 / 2.2) for time in (0.25, 1, 4)]
    >>> result = hdr(bracket, exposures=(0.25, 1, 4), align=False)
    >>> round(float(result.radiance[30, 180, 0] / scene[30, 180]), 1)
    1.0
    """
    settings = HdrSettings.among(locals())
    with Context() as context:
        model: HdrModel = run_step(SPEC, as_clip(frames), settings, strokes, context).model
        merged = model.merged
        gains = merged.sensor.gains / merged.sensor.gains[merged.reference]
        return HdrResult(
            *model.render(context.monitor),
            np.array([merged.weights(place) for place in model.places]),
            tuple(gains[model.places].tolist()),
            merged.bracket.order[merged.reference],
            model.warnings,
        )
