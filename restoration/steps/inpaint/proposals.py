"""Proposes a mask of dust, thin scratches or text, for the user to correct."""

import cv2
import numpy as np

from restoration.base.cache import Cache
from restoration.base.threads import over_ranges
from restoration.media.filters import blur, dilate, resize
from restoration.media.pixels import to_depth, to_rgb

_CONTRAST = 6.0  # times the roughness of the surroundings
_LEAST_LEVELS = 22
_COLOUR_LEVELS = 28


def propose(
    image: np.ndarray,
    find: str,
    sensitivity: float,
    colour: tuple[float, ...] | None,
    cache: Cache,
) -> np.ndarray:
    """The pixels of the text's colour, or small or thin things that stand out unusually far."""
    if find == "text":
        wanted, reach = np.array(colour or (255, 255, 255)), _COLOUR_LEVELS * sensitivity
        return dilate(cv2.inRange(_levels(image), wanted - reach, wanted + reach) > 0, 1)
    widest = min(max(7, round(max(image.shape) / 250)), 40)
    excess, usual = cache.get(_contrast, image, 2 * widest + 1)
    limit = cv2.convertScaleAbs(usual, alpha=1 / sensitivity)
    weak, strong = excess > limit // 2, excess > limit
    count, regions = cv2.connectedComponents(weak.view(np.uint8))
    marked = np.flatnonzero(weak)
    owners = np.asarray(regions.ravel()[marked], np.intp)
    wanted = np.bincount(owners, strong.ravel()[marked], count) > 0
    for places in np.divmod(marked, weak.shape[1]) if find == "dust" else ():
        first, last = np.full(count, max(weak.shape)), np.zeros(count, int)
        np.minimum.at(first, owners, places)
        np.maximum.at(last, owners, places)
        wanted &= last - first < 2 * widest
    weak.ravel()[marked] = wanted[owners]
    return dilate(weak, 1)


def _levels(image: np.ndarray) -> np.ndarray:
    return to_depth(np.nan_to_num(to_rgb(image), copy=image.dtype.kind == "f"), np.uint8)


def _contrast(image: np.ndarray, side: int) -> tuple[np.ndarray, np.ndarray]:
    """How far each pixel is from the median around it, and how far a mark must be there."""
    grey = cv2.cvtColor(_levels(image), cv2.COLOR_RGB2GRAY)

    def strip(start: int, stop: int) -> np.ndarray:
        top = max(start - side // 2, 0)
        median = cv2.medianBlur(grey[top : stop + side // 2], side)
        return cv2.absdiff(grey[start:stop], median[start - top : stop - top])

    excess, step = np.vstack(over_ranges(strip, len(grey), step=20 * side)), max(1, side // 12)
    sparse = np.ascontiguousarray(excess[::step, ::step])
    roughness = blur(cv2.medianBlur(sparse, 2 * (side // step) + 1), 2.0 / step)
    return excess, resize(_CONTRAST * roughness + _LEAST_LEVELS, grey.shape)
