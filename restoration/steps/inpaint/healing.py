"""The heal brush: seamless cloning from an offset (Pérez et al. 2003).

The result has the source's gradients and meets the target at the stroke's rim. That is the source
plus a membrane: the harmonic interpolation of their difference on the rim.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.filters import dilate, resize
from restoration.media.strokes import Stroke, paint
from restoration.media.window import Window
from restoration.steps.inpaint.planes import Coding

_MEAN_OF_NEIGHBOURS = np.array([[0, 1, 0], [1, 1, 1], [0, 1, 0]], np.float32) / 5
_LEAST_SWEEPS, _MOST_SWEEPS = 12, 200
_SWEPT_PIXELS = 4_000_000  # on each level, so that the coarse ones converge


def heal(
    image: np.ndarray, coding: Coding, strokes: Sequence[Stroke], monitor: Monitor
) -> tuple[np.ndarray, np.ndarray]:
    """A copy with each stroke that has an offset cloned in turn, and the H x W mask of them."""
    result, healed = image.copy(), np.zeros(image.shape[:2], bool)
    pixels, (height, width) = np.atleast_3d(result), image.shape[:2]
    for index, stroke in enumerate(strokes):
        monitor.check()
        if stroke.erase or stroke.offset is None or not (window := _bounds(stroke, width, height)):
            continue
        erasers = [later for later in strokes[index:] if later.erase]
        mask = paint([stroke, *erasers], stroke.brush, window)
        rows = _mirrored(window.top + round(stroke.offset[1]), window.height, height)
        columns = _mirrored(window.left + round(stroke.offset[0]), window.width, width)
        target = pixels[window.slices]
        source = coding.encode(pixels[np.ix_(rows, columns)])
        rim = (dilate(mask, 1) & ~mask).astype(np.float32)
        seams = coding.encode(target) - source
        cloned = source + np.array([_membrane(seam * rim, rim) for seam in seams])
        target[mask] = coding.decode(cloned)[mask]
        healed[window.slices] |= mask
    return result, healed


def _bounds(stroke: Stroke, width: int, height: int) -> Window | None:
    """The part of the image that holds a stroke and its rim."""
    points, reach = np.array(stroke.points), stroke.radius + 3
    left, top = np.maximum(points.min(0) - reach, 0).astype(int).tolist()
    right, bottom = np.minimum(points.max(0) + reach + 1, (width, height)).astype(int).tolist()
    return Window(left, top, right - left, bottom - top) if left < right and top < bottom else None


def _mirrored(first: int, count: int, size: int) -> np.ndarray:
    """Consecutive indices, reflected at the ends of an axis."""
    indices = np.arange(first, first + count) % (2 * size)
    return np.asarray(np.minimum(indices, 2 * size - 1 - indices))


def _membrane(sums: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Solve Laplace's equation, coarse to fine, through ``sums / weights`` where those exist."""
    fixed, values = weights > 0, sums / np.maximum(weights, 1e-20)
    if max(sums.shape) == 1:
        return np.asarray(values)
    half = tuple((side + 1) // 2 for side in sums.shape)
    surface = resize(_membrane(resize(sums, half), resize(weights, half)), sums.shape)
    for _ in range(np.clip(_SWEPT_PIXELS // sums.size, _LEAST_SWEEPS, _MOST_SWEEPS)):
        np.copyto(surface, values, where=fixed)
        surface = cv2.filter2D(surface, -1, _MEAN_OF_NEIGHBOURS, borderType=cv2.BORDER_REPLICATE)
    return surface
