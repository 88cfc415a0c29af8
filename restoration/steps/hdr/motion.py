"""Motion detection: where the scene changed between frames that are neighbours in exposure.

No single response curve describes a camera. Its hue shifts with exposure and beside clipped
channels, and flare and flicker come on top. All of that follows the scene's colours and keeps its
edges, whereas a mover brings edges that only one of the frames has.
"""

from dataclasses import replace

import cv2
import numpy as np

from restoration.base.jit import kernel
from restoration.base.threads import parallel_map
from restoration.media.filters import blur, close, connected_to, dilate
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
_BAND = 48  # rows in which that is done at once, and only as far as there are seeds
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
    first, second, _ = compared = np.empty((3, *dark.shape[1:]), np.float32)
    flat = compared.reshape(3, -1)
    _compare(dark.reshape(4, -1), bright.reshape(4, -1), flat)
    # A mover's colour may fill an entry of one table, but not also that of what it hides.
    colours = np.empty((2, *both.shape), np.int16)
    for frame, entries in zip((dark, bright), colours, strict=True):
        _colour_entries(frame[LIGHT].reshape(-1), np.float32(scale), entries.reshape(-1))
    stride = max(1, round(np.sqrt(both.size / _SAMPLE_PIXELS)))
    grid = np.s_[::stride, ::stride]
    errors = np.abs(first[grid] - second[grid])[both[grid]]
    tables = np.array([_median_by_colour(errors, each[grid][both[grid]]) for each in colours])
    squares, unjudged = np.empty(both.shape, np.float32), np.empty_like(both)
    _judge(flat, colours.reshape(2, -1), tables, squares.reshape(-1), unjudged.reshape(-1))
    squares = blur(np.minimum(squares * both * np.float32(strictness), 3 * CERTAIN), 1.0)
    seeds = squares > CERTAIN
    for top in range(0, len(seeds), _BAND):
        if (band := seeds[top : top + _BAND]).any():
            left, _, width, _ = cv2.boundingRect(band.view(np.uint8))
            above, beside = min(top, _PATCH[0] // 2), max(left - _PATCH[1] // 2, 0)
            rows = slice(top - above, top + _BAND + _PATCH[0] // 2)
            columns = slice(beside, left + width + _PATCH[1] // 2)
            change = _structure_change(*compared[:, rows, columns])[above : above + _BAND]
            band[:, columns] &= change * strictness > _NEW_EDGE
    if not seeds.any():
        return seeds
    found = close(connected_to(squares > LIKELY, seeds), 2 * _MARGIN)
    return dilate(found | (unjudged & _enclosed(found)), _MARGIN)


def _enclosed(mask: np.ndarray) -> np.ndarray:
    """The mask with its gaps closed, up to the width of a person's body."""
    radius = _GAP * max(mask.shape)
    outside = cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 3) > radius
    return np.asarray(cv2.distanceTransform((~outside).view(np.uint8), cv2.DIST_L2, 3) > radius)


@kernel
def _compare(dark: np.ndarray, bright: np.ndarray, out: np.ndarray) -> None:
    """Both frames' light, and the squared difference that noise and the camera may cause."""
    f = np.float32
    first, second, allowed = out[0], out[1], out[2]
    for i in range(len(first)):
        # A clipped value contradicts a darker one, never a brighter one.
        excess = dark[LIGHT, i] - bright[LIGHT, i]
        first[i] = dark[LIGHT, i] - max(excess, f(0)) * min(f(6) * bright[CLIPPED, i], f(1))
        second[i] = bright[LIGHT, i] + min(excess, f(0)) * min(f(6) * dark[CLIPPED, i], f(1))
        tone = f(TONE_ERROR) * max(first[i], second[i])
        edge = f(EDGE_ERROR) * min(dark[SPAN, i], bright[SPAN, i])
        allowed[i] = dark[VARIANCE, i] + bright[VARIANCE, i] + tone * tone + edge * edge
    for at in range(0, len(first), 3):
        clipped = max(bright[CLIPPED, at], bright[CLIPPED, at + 1], bright[CLIPPED, at + 2])
        peak = min(first[at], second[at])
        peak = max(peak, min(first[at + 1], second[at + 1]), min(first[at + 2], second[at + 2]))
        for i in (at, at + 1, at + 2):
            spill = clipped * (_BESIDE_CLIPPED[0] if second[i] > first[i] else _BESIDE_CLIPPED[1])
            spill = (f(_CROSSTALK) + spill) * peak
            allowed[i] += spill * spill


@kernel
def _colour_entries(light: np.ndarray, scale: np.float32, entries: np.ndarray) -> None:
    """Each pixel's entry in a table of colours."""
    for pixel in range(len(entries)):
        entry = np.int32(0)
        for channel in range(3):
            root = np.sqrt(np.sqrt(max(light[3 * pixel + channel] * scale, np.float32(0))))
            step = min(root * np.float32(_COLOUR_STEPS), np.float32(_COLOUR_STEPS - 1))
            entry = np.int32(entry * _COLOUR_STEPS + np.int32(step))
        entries[pixel] = min(max(entry, 0), _COLOUR_STEPS**3 - 1)


def _median_by_colour(errors: np.ndarray, entries: np.ndarray) -> np.ndarray:
    """The table of the median of n x 3 ``errors`` in each of their ``entries``."""
    counts = np.bincount(entries, minlength=_COLOUR_STEPS**3)
    groups = np.split(errors[np.argsort(entries, kind="stable")], np.cumsum(counts)[:-1])
    table = np.zeros((len(counts), 3), np.float32)
    for entry in np.flatnonzero(counts >= _FEWEST_SAMPLES):
        table[entry] = np.partition(groups[entry], counts[entry] // 2, 0)[counts[entry] // 2]
    return table


@kernel
def _judge(
    compared: np.ndarray,
    colours: np.ndarray,
    tables: np.ndarray,
    squares: np.ndarray,
    unjudged: np.ndarray,
) -> None:
    """Each pixel's squared difference over what is allowed, and whether noise hides any."""
    f = np.float32
    first, second, allowed = compared[0], compared[1], compared[2]
    for pixel in range(len(squares)):
        at, total = 3 * pixel, f(0)
        red, green = max(first[at], second[at]), max(first[at + 1], second[at + 1])
        blue = max(first[at + 2], second[at + 2])
        most = f(_LARGEST_ERROR) * max(red, green, blue)
        for c in range(3):
            usual = min(tables[0, colours[0, pixel], c], tables[1, colours[1, pixel], c])
            usual, error = min(f(_ERROR_ALLOWANCE) * usual, most), first[at + c] - second[at + c]
            total += error * error / (allowed[at + c] + usual * usual)
        squares[pixel], noisy = total / f(3), f(_NOISY / 3) * (red + green + blue)
        unjudged[pixel] = allowed[at] + allowed[at + 1] + allowed[at + 2] > f(3) * noisy * noisy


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
