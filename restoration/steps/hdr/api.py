"""HDR merging as a function on arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from restoration.base.cache import StageCache
from restoration.base.monitor import Monitor
from restoration.media.clip import Clip, as_clip
from restoration.steps.hdr.fit import fit_hdr
from restoration.steps.hdr.settings import HdrSettings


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


def hdr(frames: Clip | Sequence[np.ndarray], **settings: Any) -> HdrResult:
    """Merge an exposure bracket, in any order, without ghosts.

    ``frames`` come from `read_frames`, or are H x W (x 3) arrays as a camera develops them:
    uint8, uint16, or floats from 0 to 1. The settings are those of ``restoration hdr``:
    ``keep``, ``exposures``, ``align``, ``sensitivity``, ``solver``, ``tone``, ``brightness``,
    ``contrast`` and ``saturation``.

    >>> scene = np.tile(np.geomspace(0.01, 4, 200), (60, 1))
    >>> bracket = [np.minimum(scene * time, 1) ** (1 / 2.2) for time in (0.25, 1, 4)]
    >>> result = hdr(bracket, exposures=(0.25, 1, 4), align=False)
    >>> round(float(result.radiance[30, 180, 0] / scene[30, 180]), 1)
    1.0
    """
    monitor = Monitor()
    model = fit_hdr(as_clip(frames), HdrSettings(**settings), (), monitor, StageCache())
    merged = model.merged
    places = np.argsort(merged.bracket.order)
    gains = merged.sensor.gains / merged.sensor.gains[merged.reference]
    return HdrResult(
        *model.render(monitor),
        np.array([merged.weights(place) for place in places]),
        tuple(float(gain) for gain in gains[places]),
        merged.bracket.order[merged.reference],
        model.warnings,
    )
