"""Background modelling as a function on arrays."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from restoration.base.cache import StageCache
from restoration.base.monitor import Monitor
from restoration.media.clip import Clip, as_clip
from restoration.steps.background.fit import fit_background
from restoration.steps.background.model import BackgroundModel
from restoration.steps.background.settings import BackgroundSettings


class BackgroundResult:
    """A clean ``plate`` of the input's size and type, and the inputs ``numbers`` that were used.

    The methods compute one frame at a time, so a long clip needs no more memory than a short one.
    """

    def __init__(self, model: BackgroundModel) -> None:
        self._model = model
        self.plate = model.plate
        self.numbers = tuple(model.clip.numbers)
        self.warnings = model.warnings

    def masks(self) -> Iterator[np.ndarray]:
        """H x W booleans, true at the foreground."""
        return self._model.each(lambda split: self._model.mask(split) > 0)

    def backgrounds(self) -> Iterator[np.ndarray]:
        """H x W x 3 uint8: the empty scene in each frame's light and pose."""
        return self._model.each(self._model.background)

    def weights(self) -> Iterator[np.ndarray]:
        """H x W float32, from 1 where the model trusts a pixel to 0 at an outlier."""
        return self._model.each(lambda split: self._model.weights(split) / np.float32(255))


def background(frames: Clip | Sequence[np.ndarray], **settings: Any) -> BackgroundResult:
    """Separate a clip or a burst into the empty scene and what passes through it.

    ``frames`` come from `read_frames`, or are H x W (x 3) arrays: uint8, uint16, or floats from 0
    to 1. The settings are those of ``restoration background``: ``sensitivity``, ``shadows``,
    ``start``, ``end``, ``step``, ``align`` and ``solver``.

    >>> clip = np.full((8, 60, 100), 90, np.uint8)
    >>> for time, frame in enumerate(clip):
    ...     frame[20:40, 12 * time : 12 * time + 15] = 220
    >>> result = background(clip)
    >>> int(result.plate.max()), [bool(mask[30, 43]) for mask in result.masks()][2:5]
    (90, [False, True, False])
    """
    chosen = BackgroundSettings(**settings)
    return BackgroundResult(fit_background(as_clip(frames), chosen, (), Monitor(), StageCache()))
