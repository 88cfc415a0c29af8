"""Finds what is in one frame and in neither neighbour, and weighs whether it is dirt.

Spray, a ball or a wing also defeats optical flow. Unlike them, dirt lies on surroundings that do
match, stands out from those in its own frame, tends to black or white, and has no like thing near
it in the next frame.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import cv2
import numpy as np

from restoration.media.filters import blur, dilate
from restoration.steps.repair.noise import KNOTS, Noise

_FAINTEST = 0.025  # of white
_SEED = 2.0  # noise deviations beyond the neighbours' range
_EDGE = 0.4  # the share of that threshold down to which a spot extends
_USUAL_SIDE = 480  # the lengths below grow with frames whose shorter side is longer
_RING = 4  # pixels
_SEARCH = 14
_LARGEST = 0.02  # of the frame
_ALWAYS_SMALL = 400  # pixels
_MOST_SPOTS = 400  # of each sign in a frame
_LEAST_NOISE = 0.004
_BENEFIT = 1.5  # of the doubt, in evidence, for a spot that is judged by one pixel
_JOINED = 12.0  # evidence against dirt, for the share of its ring that is new too
_TEXTURED = 40.0  # for a texture of its own, as a share of its contrast
_SMALLEST_INSIDE = 12  # pixels
_TINY, _FEWEST_PIXELS = 2.0, 6  # for each log that it is smaller: so are glints and aliasing
_BENDING, _GAP_PIXELS = 2.5, 60  # for each pixel that the flow varies by: gaps open in a body
_UNSEEN = 1.0  # if a neighbour does not reach there, and four times that if neither does
_ALIKE = 12.0  # and for a like thing nearby
_SQUARE = np.ones((3, 3), np.uint8)

Box = tuple[slice, slice]


@dataclass(frozen=True, eq=False)
class Spot:
    """A ``mask`` within a ``box`` of the frame, which leaves room for a ring around it.

    ``level`` is its luma, and ``contrast`` that less the neighbours'. ``evidence`` is about the
    log odds of dirt, in a clip that has some.
    """

    box: Box
    mask: np.ndarray
    level: float
    contrast: float
    evidence: float

    @property
    def centre(self) -> tuple[float, float]:
        """Its ``(x, y)`` in the frame."""
        y, x = np.argwhere(self.mask).mean(0)
        return x + self.box[1].start, y + self.box[0].start


class Neighbour(NamedTuple):
    """Another frame's luma, the ``places`` of this frame's pixels in it, and its ``view`` there."""

    luma: np.ndarray
    places: np.ndarray
    view: np.ndarray


def scale_of(shape: tuple[int, ...]) -> int:
    """How many times larger than in standard definition the same dirt is."""
    return max(round(min(shape[:2]) / _USUAL_SIDE), 1)


def ring_around(mask: np.ndarray, scale: int) -> np.ndarray:
    """The pixels near a spot that its soft edge does not reach."""
    return np.asarray(dilate(mask, (2 + _RING) * scale) & ~dilate(mask, 2 * scale))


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
        level, spread = own.flat[seeds], _beyond_noise(doubt.flat[seeds], deviation)
        contrast = sign * (level - nearer.flat[seeds])
        plain = _plainness(contrast, detail.flat[seeds], deviation)
        hope = _weighed(
            contrast / spread, contrast / spread, _opacity(level, contrast, sign), plain
        )
        seeds = seeds[hope + _BENEFIT > least]
        inside = beyond > _EDGE * threshold + doubt / 3
        for box, mask in _regions(beyond, inside, seeds, 2 * threshold**2, 2 * _RING * scale):
            spots += _judged(frame, own, box, mask, sign, others, noise, least)
    return spots


def painted_spots(mask: np.ndarray) -> list[Spot]:
    """The regions of a mask that the user says are dirt."""
    count, labels, boxes, _ = cv2.connectedComponentsWithStats(mask.astype(np.uint8))
    around = (_around(boxes[label], 2 * _RING * scale_of(mask.shape)) for label in range(1, count))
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


def _beyond_noise(difference: Any, noise: float) -> Any:
    """A mean absolute difference between two frames, less most of what their noise explains."""
    return np.maximum(difference - 0.7 * noise, 0.4 * noise) + _LEAST_NOISE


def _opacity(level: Any, contrast: Any, sign: int) -> Any:
    """Of black or white that would make this contrast."""
    return contrast / np.maximum(contrast + np.maximum(level if sign < 0 else 1 - level, 0), 1e-3)


def _plainness(contrast: Any, detail: Any, noise: Any) -> Any:
    """Counts as opacity does: a faint speck is as plain on a bare wall as a black one on leaves."""
    return np.clip(0.25 * np.log2(contrast / _beyond_noise(detail, noise)), 0, 0.9)


def _weighed(over_mismatch: Any, over_disagreement: Any, opacity: Any, plainness: Any) -> Any:
    """The evidence from a spot's contrast: over its ring's mismatch, and that of the neighbours."""
    seen = 2.0 * np.log(over_mismatch) + 1.3 * np.log(over_disagreement)
    return seen + 6.5 * np.maximum(opacity, plainness) - 9.5


def _judged(
    frame: np.ndarray,
    own: np.ndarray,
    box: Box,
    mask: np.ndarray,
    sign: int,
    others: Sequence[Neighbour],
    model: Noise,
    least: float,
) -> list[Spot]:
    scale, here = scale_of(own.shape), own[box]
    ring = ring_around(mask, scale)
    if not ring.any():
        return []
    views = np.array([other.view[box] for other in others])
    gaps = sign * (here - views)
    gaps -= np.sort(gaps[:, ring])[:, ring.sum() // 2, None, None]
    excess = gaps[:, mask].min(0)
    core = excess >= excess.mean() - 1e-6
    contrast, level = float(excess[core].mean()), float(here[mask][core].mean())
    if contrast <= 0:
        return []
    noise = float(model.in_luma(here[ring].mean()))
    detail = min(np.abs(view - blur(view, 3 * scale))[mask | ring].mean() for view in views)
    plainness = _plainness(contrast, 1.4 * detail, noise)
    misfits = np.abs(gaps[:, ring])
    mismatch = np.sqrt(np.prod(_beyond_noise(misfits.mean(1), noise)))
    disagreement = _beyond_noise(np.abs(gaps[0] - gaps[1])[mask | ring].mean(), noise)
    opacity, noise = _opacity(level, contrast, sign), noise + _LEAST_NOISE
    evidence = _weighed(contrast / mismatch, contrast / disagreement, opacity, plainness)
    evidence -= _TINY * max(np.log(_FEWEST_PIXELS * scale**2 / mask.sum()), 0)
    there = np.array([other.places[box][mask].mean(0) for other in others])
    evidence -= (
        _UNSEEN * np.any((there < 0) | (there > np.subtract(own.shape[::-1], 1)), 1).sum() ** 2
    )
    if mask.sum() < _GAP_PIXELS * scale**2:
        grid = np.argwhere(ring)[:, ::-1]
        bending = max((other.places[box][ring] - grid).std(0).max() for other in others)
        evidence -= _BENDING * min(bending / scale, 1.2)
    # A hand or a shoe joins on to a body of its own shade, or to one that is as new as it is.
    stands_out = (
        sign * level + noise - np.sort(sign * here[ring])[int(0.8 * ring.sum())]
    ) / contrast
    joined = np.mean(misfits.min(0) > 0.3 * contrast + noise)
    evidence += 1.5 * np.clip(stands_out - 0.5, -1, 0.5) - _JOINED * min(joined, 0.3)
    tint = np.ptp(frame[box][mask][core], axis=1).mean() - 2 * noise
    tint -= (1 - opacity) * np.ptp(frame[box][ring], axis=1).mean()
    evidence -= 8 * np.clip((tint - noise) / contrast, 0, 0.4)
    texture = _own_texture(frame[box], mask, views, scale, noise)
    if texture is not None:
        evidence -= _TEXTURED * np.clip(texture / contrast - 0.08, -0.06, 0.3)
    if evidence > least:
        misses = (
            _miss(here, mask, ring, box, *pair, scale) for pair in zip(others, gaps, strict=True)
        )
        evidence -= _ALIKE * max(0.6 - min(misses), 0)
    return [Spot(box, mask, level, sign * contrast, float(evidence))] * bool(evidence > least)


def _own_texture(
    part: np.ndarray, mask: np.ndarray, views: np.ndarray, scale: int, noise: float
) -> float | None:
    """The deviation inside a spot that is not the scene showing through, if it has an inside."""
    inner = ~dilate(~mask, 2 * scale)
    if inner.sum() < _SMALLEST_INSIDE * scale**2:
        return None
    design, values = np.column_stack([np.ones(inner.sum()), *views[:, inner]]), part[inner]
    residual = values - design @ np.linalg.lstsq(design, values, rcond=None)[0]
    return float(np.sqrt(max(np.square(residual).mean() - 3 * noise**2, 0)))


def _miss(
    here: np.ndarray,
    mask: np.ndarray,
    ring: np.ndarray,
    box: Box,
    other: Neighbour,
    gap: np.ndarray,
    scale: int,
) -> float:
    """The error of the best match for a spot nearby in a neighbour, over that along the flow."""
    weights = (dilate(mask, scale).astype(np.float32) + dilate(mask, 2 * scale)) / 2
    x, y, width, height = cv2.boundingRect((weights > 0).view(np.uint8))
    tight, reach = np.s_[y : y + height, x : x + width], _SEARCH * scale + min(width, height) // 2
    corner = np.rint((other.places[box][ring] - np.argwhere(ring)[:, ::-1]).mean(0))
    centre = corner + np.array([x + (width - 1) / 2, y + (height - 1) / 2])
    area = cv2.getRectSubPix(other.luma, (width + 2 * reach, height + 2 * reach), centre.tolist())
    errors = cv2.matchTemplate(area, here[tight], cv2.TM_SQDIFF, mask=weights[tight])
    return float(np.sqrt(max(errors.min(), 0) / max(np.square(gap * weights).sum(), 1e-9)))
