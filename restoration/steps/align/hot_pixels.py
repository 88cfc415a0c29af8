"""Finds the sensor's hot pixels, which are in the same place in every frame, and fills them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

import cv2
import numpy as np

_AROUND = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]], np.uint8)
_STANDS_OUT = 8  # times the usual difference from the brightest neighbour
_LEAST_LEVELS = 6  # of an integer image, where rounding and JPEG leave no usual difference
_SHARP = 0.25  # a lens spreads at least this share of a star's peak to the next pixel
_MOST = 0.01  # of all pixels; more is a pattern in the scene


@dataclass(frozen=True, eq=False)
class HotPixels:
    """Their ``rows`` and ``columns``."""

    rows: np.ndarray
    columns: np.ndarray

    def filled(self, image: np.ndarray) -> np.ndarray:
        """The image with the median of its neighbours in place of each."""
        if not len(self.rows):
            return image
        found = image.copy()
        around = _neighbours(image, self.rows, self.columns)
        found[self.rows, self.columns] = np.median(around, 1)
        return found


def find_hot_pixels(images: Iterable[np.ndarray]) -> HotPixels:
    """Single pixels that outshine their neighbours in all of these unaligned images."""
    least = reduce(np.minimum, images)
    excess = cv2.subtract(least, cv2.dilate(least, _AROUND))
    sample = least[::4].astype(np.float32)
    usual = float(np.nanmedian(np.abs(sample - np.roll(sample, 1, 1))))
    floor = _LEAST_LEVELS if least.dtype.kind == "u" else 0
    places = np.flatnonzero(excess > max(_STANDS_OUT * usual, floor))
    rows, columns, *channels = np.unravel_index(places, least.shape)
    around = _neighbours(least, rows, columns).astype(np.float32)
    around = around[np.arange(len(rows)), :, channels[0]] if channels else around
    base = around.min(1)
    hot = around.max(1) - base < _SHARP * (least.ravel()[places] - base)
    hot &= hot.sum() < _MOST * least.size
    return HotPixels(rows[hot], columns[hot])


def _neighbours(image: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The eight around each pixel, mirrored at the edge."""
    places = []
    for centres, offsets, side in zip(
        (rows, columns), _AROUND.nonzero(), image.shape, strict=False
    ):
        last = side - 1
        places.append((last - abs(last - abs(centres[:, None] + offsets - 1))).clip(0, last))
    return np.asarray(image[places[0], places[1]])
