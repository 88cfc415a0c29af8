"""Finds salt and pepper, and tells it from true white and black."""

import cv2
import numpy as np

from restoration.media.pixels import full_scale, split_alpha

_IN_AREA = 0.7  # the share of a truly white pixel's neighbours that are white too
_PROOF = 10  # the log likelihood ratio from which a cluster of extremes is real
_NEAR = 0.04  # of the range: an extreme this close to its surroundings is part of them


def find_impulses(image: np.ndarray, missing: np.ndarray) -> np.ndarray:
    """Which samples (H x W x colour channels) are stray extremes. ``missing`` ones are not."""
    colour, white = np.atleast_3d(split_alpha(image)[0]), full_scale(image.dtype)
    return np.dstack([_stray(colour[..., c], white, ~missing) for c in range(colour.shape[2])])


def _stray(plane: np.ndarray, white: float, known: np.ndarray) -> np.ndarray:
    plain = known & (plane != 0) & (plane != white)
    support = _around(plain, 5)
    total = _around(np.where(plain, plane / np.float32(white), np.float32(0)), 5)
    level = np.where(support > 0.5, total / np.maximum(support, 1e-6), np.float32(np.nan))
    stray = np.zeros(plane.shape, bool)
    neighbours = [_around(known, side) for side in (3, 5)]
    for value in (0, white):
        extreme = known & (plane == value)
        distance = np.abs(level - np.float32(value > 0))
        alike = [_around(extreme, side) for side in (3, 5)]
        # Far from anything so bright or dark, every extreme is an impulse: that gives the rate.
        elsewhere = known & ~(distance < 0.25) & (alike[1] < 0.6 * neighbours[1])
        rate = float(np.clip((extreme & elsewhere).sum() / max(elsewhere.sum(), 1), 1e-4, 0.45))
        hit, miss = np.log(_IN_AREA / rate), np.log((1 - _IN_AREA) / (1 - rate))
        counts = zip(alike, neighbours, strict=True)
        evidence = np.maximum(*(same * hit + (count - same) * miss for same, count in counts))
        stray |= extreme & (evidence < _PROOF) & ~(distance < _NEAR)
    return stray


def _around(values: np.ndarray, side: int) -> np.ndarray:
    """The sum over each pixel's neighbours."""
    values = values.astype(np.float32)
    return np.asarray(cv2.boxFilter(values, -1, (side, side), normalize=False) - values)
