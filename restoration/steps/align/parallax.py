"""Local alignment for the merge: the small motion that one matrix a frame leaves."""

import cv2
import numpy as np

from restoration.media.filters import blur, dilate, disc, resize
from restoration.media.flow import dense_flow, places, pulled
from restoration.steps.align.detail import detail

_SMALLEST_SIDE = 32  # optical flow needs room for its patches
_SHORTEST = 0.25  # pixels; the flow itself is no more exact
_FARTHEST = 0.025  # of the longer side; what moves more is passing by
_NEIGHBOURHOOD = 4.0  # pixels, over which two images are compared
_BETTER = 0.5  # of the mismatch may be left: flow that fits noise gains less
_MATCHES = 0.7  # the correlation of a true match
_VISIBLE = 0.04  # a mismatch of normalised detail; resampling alone leaves less
_FEWEST = 0.01  # of the pixels, for a frame to be moved at all


def local_flow(reference: np.ndarray, frame: np.ndarray, seen: np.ndarray) -> np.ndarray | None:
    """Offsets ``(x, y)`` from a grey reference to an aligned frame, or None if none is needed.

    They are 0 wherever they do not clearly give a true match, so passers-by stay outliers.
    """
    if min(reference.shape) < _SMALLEST_SIDE:
        return None
    fixed = detail(reference)
    moving = np.where(seen, detail(frame), fixed)
    before = _mean(np.square(fixed - moving))
    images = [cv2.convertScaleAbs(each.clip(-2, 2), alpha=60, beta=128) for each in (fixed, moving)]
    flow = dense_flow(images[0], images[1], fixed.shape)
    moved = pulled(moving, places(flow, fixed.shape))
    after, power = _mean(np.square(fixed - moved)), _mean(fixed * fixed + moved * moved)
    matches = after < (1 - _MATCHES) * power
    lengths = cv2.magnitude(flow[..., 0], flow[..., 1])
    matches &= lengths < _FARTHEST * max(fixed.shape)
    needed = matches & (after < _BETTER * before) & (before > _VISIBLE * power)
    needed &= lengths > _SHORTEST
    needed = cv2.erode(needed.view(np.uint8), disc(2)).view(bool)  # specks match by chance
    if needed.mean() < _FEWEST:
        return None
    reach = round(2 * _NEIGHBOURHOOD)
    used = dilate(needed, reach) & (after < before) & (matches | dilate(needed, reach // 2))
    return np.asarray(flow * blur(used, 1.5)[..., None])


def _mean(image: np.ndarray) -> np.ndarray:
    return resize(blur(cv2.pyrDown(image), _NEIGHBOURHOOD / 2), image.shape)
