"""Which frames show the same thing as a chosen anchor frame, pixel by pixel."""

from dataclasses import dataclass

import cv2
import numpy as np

from restoration.base.jit import kernel
from restoration.media.filters import blur, close, connected_to, dilate, resize
from restoration.steps.hdr.evidence import CLIPPED, LIGHT, SPAN, VARIANCE, Evidence

_NOISE_ALLOWANCE = 2.0  # times the expected squared difference, which is only an estimate
_POOLING = 2.5  # pixels
TONE_ERROR = 0.035  # of a value: one curve never fits a real camera better
EDGE_ERROR = 0.2  # of the local span: forgives a fraction of a pixel of misalignment
# Squared deviations. A likely ghost counts if it touches a certain one.
CERTAIN, LIKELY = 9.0, 2.0


@dataclass(frozen=True)
class Agreement:
    """``inlier_weights`` (N x H x W, 0 to 1), and the ``guide`` merged from the inliers."""

    inlier_weights: np.ndarray
    guide: np.ndarray


def follow_anchor(
    evidence: Evidence, anchor: np.ndarray, strictness: np.ndarray, *, margin: int
) -> Agreement:
    """Start from frame ``anchor[y, x]`` and add the others, outward in exposure, where they agree.

    The guide grows as it goes, so a frame is judged by its trusted neighbours where the anchor
    itself is clipped or drowned in noise. ``strictness`` (N x H x W) scales squared deviations,
    and ``margin`` is how many pixels around a ghost are left out with it.
    """
    count = len(evidence.planes)
    guide = planes_of(evidence, anchor)
    inlier_weights = np.array([anchor == index for index in range(count)], np.float32)
    moment = np.take_along_axis(evidence.moments, anchor[None], 0)[0]
    visits = [(k, anchor > k) for k in reversed(range(count))]
    for index, turn in visits + [(k, anchor < k) for k in range(count)]:
        turn &= evidence.present[index]
        if turn.any():
            frame = evidence.planes[index]
            accepted = turn & (evidence.moments[index] == moment)
            if (turn & ~accepted).any():
                squares = deviation(frame, guide) * strictness[index]
                accepted |= turn & ~_ghosts(squares, guide[CLIPPED, ..., 1] > 0.5, margin)
            if index:
                # In deep shadow a mover can hide in the guide's noise, and would leave a patch.
                parted = evidence.changed[index - 1] & (inlier_weights[index - 1] > 0)
                accepted &= ~(parted & (anchor < index))
            inlier_weights[index] += accepted
            _absorb(frame, accepted, guide)
    return Agreement(inlier_weights, guide)


def deviation(frame: np.ndarray, guide: np.ndarray) -> np.ndarray:
    """The squared difference of two sets of planes, in units of what noise could explain."""
    squares = np.empty(frame.shape[1:3], np.float32)
    _deviation(frame.reshape(4, -1), guide.reshape(4, -1), squares.reshape(-1))
    return squares


def closeness(frame: np.ndarray, anchor: np.ndarray, still: np.ndarray) -> np.ndarray:
    """The share of its weight that a frame keeps once its mismatch is counted as noise.

    Parallax, blur and the curve's errors are too slight to be ghosts, yet would soften the anchor.
    Where the scene is ``still`` (H x W, 0 to 1) a smooth difference softens nothing. Counting it
    would keep the stains of a dark anchor, and shut out the frames that are well exposed.
    """
    pair, half = (frame.reshape(4, -1), anchor.reshape(4, -1)), [-(-n // 2) for n in still.shape]

    def pooled(values: np.ndarray) -> np.ndarray:
        return blur(resize(values, tuple(half)), _POOLING / 2)

    differences, compared = np.empty((2, *frame.shape[1:]), np.float32)
    _compare(*pair, differences.reshape(-1), compared.reshape(-1))
    offset = resize(pooled(differences) / (pooled(compared) + 1e-3), still.shape)
    excess = np.empty(still.shape, np.float32)
    _mismatch(*pair, offset.reshape(-1), still.reshape(-1), excess.reshape(-1))
    return np.asarray(1 / (1 + np.maximum(blur(excess, _POOLING), 0)))


def planes_of(evidence: Evidence, anchor: np.ndarray) -> np.ndarray:
    """The planes of frame ``anchor[y, x]`` at each pixel."""
    planes = np.empty_like(evidence.planes[0])
    for index, frame in enumerate(evidence.planes):
        if (chosen := anchor == index).any():
            for plane, own in zip(planes, frame, strict=True):
                cv2.copyTo(own, chosen.view(np.uint8), plane)
    return planes


def _ghosts(squares: np.ndarray, needed: np.ndarray, margin: int) -> np.ndarray:
    """Solid regions of disagreement. Highlights that need the frame stay out of the margin."""
    smooth = blur(np.minimum(squares, 3 * CERTAIN), 1.0)
    found = connected_to(smooth > LIKELY, smooth > CERTAIN)
    solid = dilate(close(found, 2 * margin), margin)
    return np.where(needed, dilate(found & needed & (squares > LIKELY), margin), solid)


@kernel
def _compare(
    frame: np.ndarray, anchor: np.ndarray, differences: np.ndarray, compared: np.ndarray
) -> None:
    for i in range(len(compared)):
        compared[i] = max(frame[CLIPPED, i], anchor[CLIPPED, i]) < np.float32(0.1)
        differences[i] = compared[i] * (frame[LIGHT, i] - anchor[LIGHT, i])


@kernel
def _deviation(frame: np.ndarray, guide: np.ndarray, squares: np.ndarray) -> None:
    zero, one = np.float32(0), np.float32(1)
    for pixel in range(len(squares)):
        total = zero
        for i in range(3 * pixel, 3 * pixel + 3):
            difference = frame[LIGHT, i] - guide[LIGHT, i]
            # A clipped value contradicts a darker one, never a brighter one.
            lower = guide[CLIPPED, i] if difference > 0 else frame[CLIPPED, i]
            difference *= max(one - np.float32(6) * lower, zero)
            tone = np.float32(TONE_ERROR) * max(frame[LIGHT, i], guide[LIGHT, i])
            edge = np.float32(EDGE_ERROR) * min(frame[SPAN, i], guide[SPAN, i])
            allowed = frame[VARIANCE, i] + guide[VARIANCE, i] + tone * tone + edge * edge
            total += difference * difference / allowed
        squares[pixel] = total / np.float32(3)


@kernel
def _mismatch(
    frame: np.ndarray, anchor: np.ndarray, offset: np.ndarray, still: np.ndarray, excess: np.ndarray
) -> None:
    """Per pixel, the squared difference beyond what noise allows, over the frame's variance."""
    for pixel in range(len(excess)):
        squares = expected = own = np.float32(0)
        for channel in range(3):
            i = 3 * pixel + channel
            difference = frame[LIGHT, i] - offset[i] * still[pixel] - anchor[LIGHT, i]
            clipped = max(frame[CLIPPED, i], anchor[CLIPPED, i])
            share = max(np.float32(1) - np.float32(6) * clipped, np.float32(0))
            # Beside clipped values nothing can be compared, so edges are presumed a little off.
            edge = min(np.float32(EDGE_ERROR) * anchor[SPAN, i], abs(difference))
            squares += share * difference * difference + (np.float32(1) - share) * edge * edge
            expected += share * (frame[VARIANCE, i] + anchor[VARIANCE, i])
            own += frame[VARIANCE, i]
        excess[pixel] = (squares - np.float32(_NOISE_ALLOWANCE) * expected) / own


@kernel
def _absorb(frame: np.ndarray, accepted: np.ndarray, guide: np.ndarray) -> None:
    """Merge a frame into the guide by inverse variance. Of two lower bounds the higher stays."""
    zero, one = np.float32(0), np.float32(1)
    for y in range(accepted.shape[0]):
        for x in range(accepted.shape[1]):
            if not accepted[y, x]:
                continue
            for c in range(3):
                new = max(one - np.float32(6) * frame[CLIPPED, y, x, c], zero)
                old = max(one - np.float32(6) * guide[CLIPPED, y, x, c], zero)
                new = new * new / frame[VARIANCE, y, x, c]
                old = old * old / guide[VARIANCE, y, x, c]
                if new + old > 0:
                    share = new / (new + old)
                else:
                    share = one if frame[LIGHT, y, x, c] > guide[LIGHT, y, x, c] else zero
                for plane in (LIGHT, CLIPPED, SPAN):
                    guide[plane, y, x, c] += share * (frame[plane, y, x, c] - guide[plane, y, x, c])
                guide[VARIANCE, y, x, c] *= (one - share) * (one - share)
                guide[VARIANCE, y, x, c] += share * share * frame[VARIANCE, y, x, c]
