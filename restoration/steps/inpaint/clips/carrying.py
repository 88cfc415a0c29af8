"""What no frame shows is filled once, by the still method, and carried on from that key frame."""

import cv2
import numpy as np

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.media.clip import FrameInfo
from restoration.steps.inpaint.clips.blending import RING, Blend
from restoration.steps.inpaint.clips.motion import fit_plane
from restoration.steps.inpaint.clips.propagation import Link
from restoration.steps.inpaint.clips.regions import (
    Crop,
    Shown,
    box_around,
    crop_of,
    smoothly_filled,
)
from restoration.steps.inpaint.planes import coding_of

_THIN = 2.5  # working pixels from the rim; a shallower gap has no room for texture
_CELLS = 5  # the finest pyramid level at which the key frame is registered
_KEY_FRAMES = 40  # after so many a moving view has changed too much for one homography
_MOVED = 2.0  # working pixels; a view that moves less keeps its key frame, which so stays sharp


class Carrier:
    """Completes the frames of one region, which it must be given in order."""

    def __init__(self, shown: Shown, monitor: Monitor) -> None:
        self._shown, self._monitor = shown, monitor
        self._previous: np.ndarray | None = None
        self._key: Crop | None = None
        self._to_key, self._age = np.eye(3), 0

    def complete(
        self, link: Link, pixels: np.ndarray, unseen: np.ndarray, info: FrameInfo
    ) -> np.ndarray:
        """The frame's ``pixels``, with the ``unseen`` ones filled too."""
        if link.back is None or not unseen.any():
            self._key = None
        elif self._previous is not None:
            shape = link.crop.view.grey.shape
            if self._key is None:
                self._key = crop_of(self._previous, np.zeros_like(unseen), shape, self._shown)
                self._to_key, self._age = np.eye(3), 0
            self._to_key, self._age = self._to_key @ link.back.planes[0], self._age + 1
            unseen = self._from_key(self._key, crop_of(pixels, unseen, shape, self._shown), pixels)
        if unseen.all():
            raise InputError(f"All of {info.name} is masked, so nothing is left to fill from.")
        if unseen.any():
            depth = cv2.distanceTransform(unseen.astype(np.uint8), cv2.DIST_L2, 3).max()
            if depth < _THIN * max(len(unseen) / len(link.crop.view.grey), 1):
                pixels = smoothly_filled(pixels, unseen)
            else:
                from restoration.steps.inpaint.filling import Filling  # its kernels load slowly

                Filling(unseen, coding_of(pixels, info.linear), {}, self._monitor).fill(pixels)
                self._key = None
        self._previous = pixels
        return pixels

    def _from_key(self, key: Crop, crop: Crop, pixels: np.ndarray) -> np.ndarray:
        """Fill the crop's hole in ``pixels``, and return what lies outside the key frame."""
        blend, left = Blend(crop, box_around(crop.view.known == 0, RING)), crop.hole.copy()
        there = blend.registered(key, cv2.perspectiveTransform(blend.here, self._to_key), _CELLS)
        blend.add(key, there, None)
        blend.paste(pixels, left)
        self._to_key = fit_plane(blend.here, there, np.ones_like(blend.hole))
        if self._age >= _KEY_FRAMES and np.abs(there - blend.here).max() > _MOVED:
            self._key = None
        return left
