"""Noise reduction of the tone-mapped image, by a self-guided filter (He et al. 2010)."""

import cv2
import numpy as np

from restoration.media.window import Window

_RADIUS = 3
_MARGIN = 2 * _RADIUS  # the filter averages twice
_NOISE = np.array([0.04, 0.08, 0.08], np.float32)  # of luma and chroma, at full strength


def with_margin(window: Window, width: int, height: int) -> tuple[Window, tuple[slice, slice]]:
    """A window with all that `denoised` reads of an image, and the first one's place in it."""
    step, (rows, columns) = window.step, window.shape
    before, above = min(_MARGIN, window.left // step), min(_MARGIN, window.top // step)
    left, top = window.left - before * step, window.top - above * step
    right = min(window.left + window.width + _MARGIN * step, width)
    bottom = min(window.top + window.height + _MARGIN * step, height)
    inner = slice(above, above + rows), slice(before, before + columns)
    return Window(left, top, right - left, bottom - top, step), inner


def denoised(image: np.ndarray, strength: float) -> np.ndarray:
    """An H x W x 3 float32 image from 0 to 1, smoothed where it varies no more than noise does."""

    def mean(values: np.ndarray) -> np.ndarray:
        return cv2.blur(values, (2 * _RADIUS + 1,) * 2)

    planes = cv2.cvtColor(image, cv2.COLOR_RGB2YCrCb)
    average = mean(planes)
    variance = np.maximum(mean(planes * planes) - average * average, 0)
    kept = variance / (variance + np.square(strength * _NOISE) + 1e-12)
    smooth = mean(kept) * planes + mean((1 - kept) * average)
    return cv2.cvtColor(smooth, cv2.COLOR_YCrCb2RGB)
