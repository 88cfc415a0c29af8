"""Weighs whether a spot that is in one frame only is dirt.

Spray, a ball or a wing also defeats optical flow. Unlike them, dirt lies on surroundings that do
match, stands out from those in its own frame, tends to black or white, has no texture of its own,
and has no like thing near it in the next frame. Each cue adds to something like the log odds. Their
weights were set by hand, on planted dirt, old film and clean clips.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import cv2
import numpy as np

from restoration.media.filters import blur, dilate
from restoration.steps.repair.noise import Noise

Box = tuple[slice, slice]

RING = 4  # pixels
LEAST_NOISE = 0.004  # one 8-bit level
_USUAL_SIDE = 480  # lengths in pixels grow with frames whose shorter side is longer
_SEARCH = 14
_SMALLEST_INSIDE = 12
_BENEFIT = 1.5  # of the doubt, for a spot that is judged by one pixel
# Evidence against dirt:
_TINY, _FEWEST_PIXELS = 2.0, 6  # for each log that it is smaller, as glints and aliasing are
_BENDING, _GAP_PIXELS = 2.5, 60  # for each pixel that the flow varies by, as gaps open in a body
_UNSEEN = 1.0  # if a neighbour does not reach there, and four times that if neither does
_JOINED = 12.0  # for the share of its ring that is new too
_TINTED, _TEXTURED = 8.0, 40.0  # for a colour and a texture of its own, as shares of its contrast
_ALIKE = 12.0  # for a like thing nearby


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
    return np.asarray(dilate(mask, (2 + RING) * scale) & ~dilate(mask, 2 * scale))


def at_best(
    level: np.ndarray,
    contrast: np.ndarray,
    doubt: np.ndarray,
    detail: np.ndarray,
    noise: np.ndarray,
) -> np.ndarray:
    """About the most evidence that spots could have, from one pixel of each."""
    size = np.abs(contrast)
    over_doubt, plainness = size / _beyond_noise(doubt, noise), _plainness(size, detail, noise)
    return np.asarray(
        _weighed(over_doubt, over_doubt, _opacity(level, contrast), plainness) + _BENEFIT
    )


class Candidate(NamedTuple):
    """A ``mask`` in a ``box`` that is darker (``sign`` -1) or brighter than in the neighbours."""

    box: Box
    mask: np.ndarray
    sign: int


def judged(
    candidate: Candidate,
    frame: np.ndarray,
    own: np.ndarray,
    others: Sequence[Neighbour],
    model: Noise,
    least: float,
) -> Spot | None:
    """The spot, if it has at ``least`` this evidence in a frame whose luma is ``own``."""
    (box, mask, sign), scale = candidate, scale_of(own.shape)
    here, ring = own[box], ring_around(mask, scale)
    if not ring.any():
        return None
    views = np.array([other.view[box] for other in others])
    gaps = sign * (here - views)
    gaps -= np.sort(gaps[:, ring])[:, ring.sum() // 2, None, None]
    excess = gaps[:, mask].min(0)
    core = excess >= excess.mean() - 1e-6
    contrast, level = float(excess[core].mean()), float(here[mask][core].mean())
    if contrast <= 0:
        return None

    noise, misfits = float(model.in_luma(here[ring].mean())), np.abs(gaps[:, ring])
    detail = min(np.abs(view - blur(view, 3 * scale))[mask | ring].mean() for view in views)
    mismatch = np.sqrt(np.prod(_beyond_noise(misfits.mean(1), noise)))
    disagreement = _beyond_noise(np.abs(gaps[0] - gaps[1])[mask | ring].mean(), noise)
    opacity, plainness = _opacity(level, sign * contrast), _plainness(contrast, 1.4 * detail, noise)
    evidence = _weighed(contrast / mismatch, contrast / disagreement, opacity, plainness)
    evidence -= _against_its_place(candidate, ring, others, opacity)

    # A hand or a shoe joins on to a body of its own shade, or to one that is as new as it is.
    noise += LEAST_NOISE
    beside = np.sort(sign * here[ring])[int(0.8 * ring.sum())]
    evidence += 1.5 * np.clip((sign * level + noise - beside) / contrast - 0.5, -1, 0.5)
    evidence -= _JOINED * min(np.mean(misfits.min(0) > 0.3 * contrast + noise), 0.3)

    tint = np.ptp(frame[box][mask][core], axis=1).mean() - 3 * noise
    tint -= (1 - opacity) * np.ptp(frame[box][ring], axis=1).mean()
    evidence -= _TINTED * np.clip(tint / contrast, 0, 0.4)
    if (texture := _own_texture(frame[box], mask, views, scale, noise)) is not None:
        evidence -= _TEXTURED * np.clip(texture / contrast - 0.08, -0.06, 0.3)
    if evidence > least:  # the search is slow, and can only lower it
        pairs = zip(others, gaps, strict=True)
        miss = min(_miss(here, mask, ring, box, *pair, scale) for pair in pairs)
        evidence -= _ALIKE * max(0.6 - miss, 0)
    return Spot(box, mask, level, sign * contrast, float(evidence)) if evidence > least else None


def _against_its_place(
    candidate: Candidate, ring: np.ndarray, others: Sequence[Neighbour], opacity: float
) -> float:
    """The evidence against a spot for being tiny, at the border, or faint in a bending body."""
    (box, mask, _), shape = candidate, others[0].luma.shape
    pixels = mask.sum() / scale_of(shape) ** 2
    there = np.array([other.places[box][mask].mean(0) for other in others])
    unseen = np.any((there < 0) | (there > np.subtract(shape[::-1], 1)), 1).sum()
    against = _TINY * max(np.log(_FEWEST_PIXELS / pixels), 0) + _UNSEEN * unseen**2
    if pixels < _GAP_PIXELS:
        grid = np.argwhere(ring)[:, ::-1]
        bending = max((other.places[box][ring] - grid).std(0).max() for other in others)
        against += (
            _BENDING * min(bending / scale_of(shape), 1.2) * np.interp(opacity, (0.5, 0.7), (1, 0))
        )
    return float(against)


def _beyond_noise(difference: Any, noise: Any) -> Any:
    """A mean absolute difference between two frames, less most of what their noise explains."""
    return np.maximum(difference - 0.7 * noise, 0.4 * noise) + LEAST_NOISE


def _opacity(level: Any, contrast: Any) -> Any:
    """Of black or white that would make this contrast."""
    rest = np.maximum(np.where(contrast < 0, level, 1 - level), 0)
    return np.abs(contrast) / np.maximum(np.abs(contrast) + rest, 1e-3)


def _plainness(contrast: Any, detail: Any, noise: Any) -> Any:
    """Counts as opacity does: a faint speck is as plain on a bare wall as a black one on leaves."""
    return np.clip(0.25 * np.log2(contrast / _beyond_noise(detail, noise)), 0, 0.9)


def _weighed(over_mismatch: Any, over_disagreement: Any, opacity: Any, plainness: Any) -> Any:
    """The evidence from a spot's contrast: over its ring's mismatch, and that of the neighbours."""
    seen = 2.0 * np.log(over_mismatch) + 1.3 * np.log(over_disagreement)
    return seen + 6.5 * np.maximum(opacity, plainness) - 9.5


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
