"""Finds what is in one frame and in neither of its neighbours."""

from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from restoration.steps.repair.evidence import (
    RING,
    Box,
    Candidate,
    Neighbour,
    Spot,
    at_best,
    judged,
    scale_of,
)
from restoration.steps.repair.noise import KNOTS, Noise

_FAINTEST = 0.025  # of white
_SEED = 2.0  # noise deviations beyond the neighbours' range
_EDGE = 0.4  # the share of that threshold down to which a spot extends
_LARGEST = 0.06  # of the frame
_ALWAYS_SMALL = 400  # pixels
_MOST_SPOTS = 400  # of each sign in a frame
_SQUARE = np.ones((3, 3), np.uint8)


def find_spots(
    frame: np.ndarray, own: np.ndarray, others: Sequence[Neighbour], noise: Noise, least: float
) -> list[Spot]:
    """The spots with at ``least`` this evidence, in a frame whose luma is ``own``."""
    scale, (first, second) = scale_of(own.shape), (other.view for other in others)
    darker, brighter = cv2.min(first, second), cv2.max(first, second)
    low = cv2.erode(darker, _SQUARE, iterations=scale)
    high = cv2.dilate(brighter, _SQUARE, iterations=scale)
    threshold = max(_FAINTEST, _SEED * float(noise.in_luma(KNOTS).min()))
    spots: list[Spot] = []
    doubt = detail = None
    for sign, beyond, nearer in ((-1, low - own, darker), (1, own - high, brighter)):
        seeds = np.flatnonzero(beyond > threshold)
        deviation = noise.in_luma(nearer.flat[seeds])
        strong = beyond.flat[seeds] > _SEED * deviation
        seeds, deviation = seeds[strong], deviation[strong]
        if not len(seeds):
            continue
        if doubt is None or detail is None:
            doubt = cv2.blur(brighter - darker, (9 * scale,) * 2)
            detail = cv2.blur(high - low, (9 * scale,) * 2) / 3
        level = own.flat[seeds]
        cues = level - nearer.flat[seeds], doubt.flat[seeds], detail.flat[seeds], deviation
        seeds = seeds[at_best(level, *cues) > least]
        inside = beyond > _EDGE * threshold + doubt / 3
        for box, mask in _regions(beyond, inside, seeds, 2 * threshold**2, 2 * RING * scale):
            spot = judged(Candidate(box, mask, sign), frame, own, others, noise, least)
            spots += [spot] if spot else []
    return spots


def painted_spots(mask: np.ndarray) -> list[Spot]:
    """The regions of a mask that the user says are dirt."""
    count, labels, boxes, _ = cv2.connectedComponentsWithStats(mask.astype(np.uint8))
    around = (_around(boxes[label], 2 * RING * scale_of(mask.shape)) for label in range(1, count))
    return [Spot(box, labels[box] == label, 0, 0, np.inf) for label, box in enumerate(around, 1)]


def _around(stats: np.ndarray, margin: int) -> Box:
    x, y, width, height, _ = stats
    rows = slice(max(y - margin, 0), y + height + margin)
    return rows, slice(max(x - margin, 0), x + width + margin)


def _regions(
    beyond: np.ndarray, inside: np.ndarray, seeds: np.ndarray, faintest: float, margin: int
) -> Iterator[tuple[Box, np.ndarray]]:
    """The connected regions around the strongest seeds, with the pieces of one hair joined."""
    seeds = seeds[inside.flat[seeds]]
    if not len(seeds):
        return
    joined = cv2.dilate(inside.view(np.uint8), _SQUARE)
    count, labels, boxes, _ = cv2.connectedComponentsWithStats(joined)
    energy = np.bincount(labels.flat[seeds], np.square(beyond.flat[seeds]), count)
    for label in np.argsort(-energy)[: min(np.count_nonzero(energy > faintest), _MOST_SPOTS)]:
        if boxes[label, cv2.CC_STAT_AREA] <= max(_LARGEST * beyond.size, _ALWAYS_SMALL):
            box = _around(boxes[label], margin)
            mask = (labels[box] == label) & inside[box]
            yield box, mask & (beyond[box] > 0.1 * beyond[box][mask].max())
