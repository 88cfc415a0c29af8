"""Gives the frames of an exposure bracket common tones, in which no highlight is lost.

The common tones are a mean of all frames' tones, in which each counts by its contrast, so they clip
only where every frame does.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from restoration.media.filters import blur
from restoration.media.pixels import to_float

_WIDE = 2.0  # the ratio of mean levels from which a stack with clipping is a bracket
_FADING, _CLIPPED = 0.88, 0.98  # of white: a frame's weight falls to nothing between these
_SOME = 0.002  # of the samples
_EVERY = 2  # every second sample is enough, and still visits all three channels
_OUTLIER = 6  # times the median residual
_SHARES = np.linspace(0, 1, 2049)
_LEVELS = np.linspace(0, 1, 256)
_LEAST_WEIGHT = 1e-4  # where all frames clip, one must still be used


@dataclass(frozen=True, eq=False)
class ToneCurve:
    """For 256 levels of a frame, the common ``tones`` and the ``weights`` that they deserve."""

    tones: np.ndarray
    weights: np.ndarray

    def toned(self, image: np.ndarray) -> np.ndarray:
        """The image in the common tones, as float32."""
        return _looked_up(image, self.tones)

    def weight(self, image: np.ndarray) -> np.ndarray:
        """H x W weights, by each pixel's brightest channel."""
        brightest = image if image.ndim == 2 else np.maximum.reduce(cv2.split(image))
        return _looked_up(brightest, self.weights)


def is_wide(levels: Sequence[float]) -> bool:
    """Whether frames with these mean levels may be a bracket."""
    return max(levels) > _WIDE * min(levels)


def common_tones(copies: np.ndarray) -> np.ndarray | None:
    """A bracket's mean tones at each pixel of its K x h x w x 3 aligned copies, or None.

    The copies are NaN where a frame recorded nothing.
    """
    shared = copies[:, np.isfinite(copies[..., 0]).all(0)]
    if not shared.size or shared.max() > 1:
        return None
    if np.ptp((shared > _CLIPPED).mean((1, 2))) < _SOME:
        return None
    contrasts = shared.var((1, 2)) + 1e-12
    mean = np.tensordot(contrasts / contrasts.sum(), copies, 1)
    return np.asarray(mean)


def tone_curve(copy: np.ndarray, common: np.ndarray) -> ToneCurve:
    """The curve that gives a frame's small copy the histogram of the `common_tones`."""
    shared = np.isfinite(copy + common)
    if not shared.any():
        return ToneCurve(_LEVELS.astype(np.float32), np.ones(len(_LEVELS), np.float32))
    own, wanted = copy[shared][::_EVERY], common[shared][::_EVERY]
    misses = np.abs(np.interp(own, _LEVELS, _matched(own, wanted)) - wanted)
    inliers = (misses <= _OUTLIER * np.median(misses)) | (own > _CLIPPED)
    tones = _matched(own[inliers], wanted[inliers])
    # A steep curve amplifies the frame's noise.
    slopes = np.maximum(blur(np.gradient(tones, _LEVELS)[None], 8)[0], 0.3)
    fading = np.clip((_CLIPPED - _LEVELS) / (_CLIPPED - _FADING), 0, 1)
    weights = fading**2 / slopes**2 + _LEAST_WEIGHT * (1 - float(own.mean())) ** 4 + 1e-9
    return ToneCurve(tones.astype(np.float32), weights.astype(np.float32))


def _matched(own: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    levels, ties = np.unique(np.rint(_quantiles(own) * 255) / 255, return_inverse=True)
    means = np.bincount(ties, _quantiles(wanted)) / np.bincount(ties)
    # A small copy lacks the extremes of the frame, so the curve goes on to black and white.
    return np.asarray(np.interp(_LEVELS, [-1e-6, *levels, 1.001], [0, *means, 1]))


def _quantiles(values: np.ndarray) -> np.ndarray:
    return np.asarray(np.sort(values)[np.rint(_SHARES * (len(values) - 1)).astype(int)])


def _looked_up(image: np.ndarray, table: np.ndarray) -> np.ndarray:
    if image.dtype == np.uint8:
        return cv2.LUT(image, table)
    return np.asarray(np.interp(to_float(image), _LEVELS, table), np.float32)
