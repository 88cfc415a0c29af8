"""Salt and pepper in a clip: samples stuck at black or white, which are new in each frame."""

import cv2
import numpy as np

from restoration.steps.repair.dirt import membrane

LEAST_SHARE = 2e-4  # of the samples; glints on water are rarer
_NEAR_EXTREME = 0.004
_ISOLATED = 0.3  # of white, from the median around it
_BEYOND_NOISE = 9.0  # times the usual such distance, which strong noise does not reach
_FLAT = 0.2  # the most that the medians around it span
_HALO = 0.04  # of its height
_LASTING = 0.3  # the phase correlation from which two frames have the same points
_CROWD = 0.45  # a larger share of like extremes nearby is a black or white area
_STANDS_OUT = 0.06
_SQUARE = np.ones((3, 3), np.uint8)


def impulse_share(frame: np.ndarray, other: np.ndarray | None, strength: float = 1.0) -> float:
    """The share of impulses in flat parts. Stars are in the ``other`` frame too, and are none."""
    plane, margin = np.ascontiguousarray(frame[..., frame.shape[2] // 2]), _margin(strength)
    extreme = (plane <= margin) | (plane >= 1 - margin)
    if not extreme.any():
        return 0.0
    median = cv2.medianBlur(plane, 3)
    flat = cv2.morphologyEx(median, cv2.MORPH_GRADIENT, _SQUARE) < _FLAT
    apart = np.abs(plane - median)
    least = max(2 * _ISOLATED / (1 + strength), _BEYOND_NOISE * float(np.median(apart[::3, ::3])))
    stray = extreme & flat & (apart > least)
    if other is not None and stray.sum() > LEAST_SHARE * flat.sum():
        theirs = np.ascontiguousarray(other[..., frame.shape[2] // 2])
        theirs = np.abs(theirs - cv2.medianBlur(theirs, 3)) > least
        if cv2.phaseCorrelate(stray.astype(np.float32), theirs.astype(np.float32))[1] > _LASTING:
            return 0.0
    # An impulse has no halo, while the pixels beside a glint are bright too.
    beside = cv2.blur(plane, (3, 3))[stray] * 9 / 8 - plane[stray] / 8
    halo = np.median((beside - median[stray]) / (plane - median)[stray]) if stray.any() else 0
    return float(stray.sum() / max(flat.sum(), 1)) if halo < _HALO * strength**2 else 0.0


def without_impulses(frame: np.ndarray, strength: float) -> tuple[np.ndarray, np.ndarray]:
    """The frame with its impulses filled from their surroundings, and which samples they were."""
    found, margin = np.zeros(frame.shape, bool), _margin(strength)
    for extreme in (frame <= margin, frame >= 1 - margin):
        crowd = cv2.blur(extreme.astype(np.float32), (5, 5)).reshape(frame.shape)
        found |= extreme & (crowd < _CROWD)
    planes = [membrane(frame[..., [c]], ~found[..., c], 2) for c in range(frame.shape[2])]
    filled = np.dstack(planes)
    found &= np.abs(frame - filled) > _STANDS_OUT
    return np.where(found, filled, frame), found


def _margin(strength: float) -> float:
    return _NEAR_EXTREME * strength**3
