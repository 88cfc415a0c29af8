"""Motion detection: where the scene changed between frames that are neighbours in exposure.

No single response curve describes a camera. Its hue shifts with exposure and beside clipped
channels, and flare and flicker come on top. All of that follows the scene's colours and keeps its
edges, whereas a mover brings edges that only one of the frames has.
"""

from dataclasses import replace

import cv2
import numpy as np

from restoration.base.threads import parallel_map
from restoration.media.filters import blur, close, connected_to, dilate
from restoration.steps.hdr.curves import brightest
from restoration.steps.hdr.evidence import CLIPPED, LIGHT, SPAN, VARIANCE, Evidence
from restoration.steps.hdr.weighting import CERTAIN, EDGE_ERROR, LIKELY, TONE_ERROR

_COLOUR_STEPS = 8  # for each channel, of the table of the response's errors
_FEWEST_SAMPLES = 8  # for an entry of that table
_SAMPLE_PIXELS = 30_000
_ERROR_ALLOWANCE = 1.5  # times the median error, which half of all still pixels exceed
_LARGEST_ERROR = 0.3  # of a pixel's brightest channel; more is never the camera's doing
_CROSSTALK = 0.02  # of the brightest channel, which a colour matrix mixes into the others
_BESIDE_CLIPPED = np.float32(0.25), np.float32(0.1)  # what the others gain or lose once it clips
_PATCH = (9, 9)  # in which the structure of two frames is compared
_NEW_EDGE = 1.0  # the squared deviation that remains after the best local tone curve
_NOISY = 0.3  # of a value: with more error, agreement proves nothing
_GAP = 0.04  # of the longer side; such pixels count as changed between changes twice as far apart
_MARGIN = 3  # working pixels


def detect_motion(evidence: Evidence, gains: np.ndarray, sensitivity: float) -> Evidence:
    """The evidence with its ``changed`` masks, for frames that have these ``gains``."""

    def changed(index: int) -> np.ndarray:
        dark, bright = evidence.planes[index : index + 2]
        both = evidence.present[index] & evidence.present[index + 1]
        return _changed(dark, bright, both, gains[index + 1] / 2, sensitivity**2)

    return replace(evidence, changed=np.array(parallel_map(changed, range(len(gains) - 1))))


def _changed(
    dark: np.ndarray, bright: np.ndarray, both: np.ndarray, scale: float, strictness: float
) -> np.ndarray:
    """Regions in which two sets of planes differ, and somewhere differ in structure.

    ``scale`` brings the light that both frames record to between 0 and 1.
    """
    first, second = _clipped_alike(dark, bright)
    larger = np.maximum(first, second)
    peak, clipped = brightest(larger), brightest(bright[CLIPPED])
    allowed = dark[VARIANCE] + bright[VARIANCE] + np.square(TONE_ERROR * larger)
    allowed += np.square(EDGE_ERROR * np.minimum(dark[SPAN], bright[SPAN]))
    spill = _CROSSTALK + clipped[..., None] * np.where(second > first, *_BESIDE_CLIPPED)
    allowed += np.square(spill * brightest(np.minimum(first, second))[..., None])
    error = np.abs(first - second)
    # A mover's colour may fill an entry of one table, but not also that of what it hides.
    usual = np.minimum(
        _median_by_colour(error, dark[LIGHT] * scale, both),
        _median_by_colour(error, bright[LIGHT] * scale, both),
    )
    usual = np.minimum(_ERROR_ALLOWANCE * usual, _LARGEST_ERROR * peak[..., None])
    squares = _mean(np.square(error) / (allowed + np.square(usual))) * both * strictness
    squares = blur(np.minimum(squares, 3 * CERTAIN), 1.0)
    seeds = squares > CERTAIN
    if seeds.any():
        seeds &= _structure_change(first, second, allowed) * strictness > _NEW_EDGE
    if not seeds.any():
        return seeds
    found = close(connected_to(squares > LIKELY, seeds), 2 * _MARGIN)
    unjudged = _mean(allowed) > np.square(_NOISY * _mean(larger))
    return dilate(found | (unjudged & _enclosed(found)), _MARGIN)


def _enclosed(mask: np.ndarray) -> np.ndarray:
    """The mask with its gaps closed, up to the width of a person's body."""
    radius = _GAP * max(mask.shape)
    outside = cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 3) > radius
    return np.asarray(cv2.distanceTransform((~outside).view(np.uint8), cv2.DIST_L2, 3) > radius)


def _clipped_alike(dark: np.ndarray, bright: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both frames' light. A clipped value contradicts a darker one, never a brighter one."""
    excess = dark[LIGHT] - bright[LIGHT]
    return (
        dark[LIGHT] - np.maximum(excess, 0) * np.minimum(6 * bright[CLIPPED], 1),
        bright[LIGHT] + np.minimum(excess, 0) * np.minimum(6 * dark[CLIPPED], 1),
    )


def _median_by_colour(error: np.ndarray, light: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """For each pixel, the median ``error`` of those whose ``light`` (0 to 1) is of its colour."""
    steps = np.minimum(np.sqrt(np.sqrt(np.maximum(light, 0))) * _COLOUR_STEPS, _COLOUR_STEPS - 1)
    digits = np.float32(_COLOUR_STEPS) ** np.arange(3, dtype=np.float32)
    entries = cv2.transform(np.floor(steps), digits[None]).astype(np.int16)
    stride = max(1, round(np.sqrt(valid.size / _SAMPLE_PIXELS)))
    grid = np.s_[::stride, ::stride]
    keys, samples = entries[grid][valid[grid]], error[grid][valid[grid]]
    counts = np.bincount(keys, minlength=_COLOUR_STEPS**3)
    groups = np.split(samples[np.argsort(keys, kind="stable")], np.cumsum(counts)[:-1])
    table = np.zeros((len(counts), 3), np.float32)
    for entry in np.flatnonzero(counts >= _FEWEST_SAMPLES):
        table[entry] = np.partition(groups[entry], counts[entry] // 2, 0)[counts[entry] // 2]
    return np.asarray(table.take(entries, 0))


def _structure_change(first: np.ndarray, second: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """The variance of a patch that no plausible gain and offset of the other frame's explains."""
    mean_first, mean_second = cv2.blur(first, _PATCH), cv2.blur(second, _PATCH)
    own_first = cv2.blur(first * first, _PATCH) - mean_first * mean_first
    own_second = cv2.blur(second * second, _PATCH) - mean_second * mean_second
    shared = cv2.blur(first * second, _PATCH) - mean_first * mean_second
    strong, weak = np.maximum(own_first, own_second), np.minimum(own_first, own_second)
    gain = np.clip(shared / np.maximum(weak, 1e-30), 1, 1.5)
    return _mean((strong - 2 * gain * shared + gain * gain * weak) / cv2.blur(allowed, _PATCH))


def _mean(image: np.ndarray) -> np.ndarray:
    return cv2.transform(image, np.full((1, 3), 1 / 3, np.float32))
