"""Finds an object in the next frame: its mask is carried by flow, and corrected by evidence.

Each kind of evidence is the log odds that a pixel is the object's, within limits.
"""

from typing import NamedTuple

import cv2
import numpy as np

from restoration.media.filters import blur, connected_to
from restoration.media.flow import pulled
from restoration.steps.inpaint.clips.motion import fit_plane, grid, squared_length
from restoration.steps.inpaint.clips.regions import box_around

_RING = 30  # working pixels around the object that count as its background
_GAP = 4  # between the two, which neither model learns from
_BINS = 16  # of each colour
_RARE = 2e-5  # the share of a histogram that any colour is granted
_LEARNING = 0.1  # the share of the object's recent colours that each frame renews
# An object that walks into other light takes new colours, so they say little against it.
_COLOUR_ODDS = (-1.0, 2.5)
# Flow spills over an object's edge, so its motion says less than the background's does.
_MOTION_ODDS = (-3.0, 1.0)
_CARRIED_ODDS = (-4.0, 1.0)  # far outside the carried mask, and well inside it
_CARRIED_SLACK = 3.0  # pixels by which flow may misplace the outline
_MATCH_ODDS = -3.0  # of a pixel that the background's motion explains far better than the flow
_CHANGE_ODDS = (-2.0, 1.0)  # of one that was background, and has stayed the same or has changed
_CHANGED = 3.0  # times the usual difference between frames
_UNCOVERED_ODDS = -0.5  # of one to which no flow leads, as behind a moving object
_ROUND_TRIP = 1.5  # pixels by which flow there and back may miss before that
_OWN_MOTION = 0.25  # a motion so distinct is the object's own
_OWN_COLOURS = (0.5, 0.7)  # Bhattacharyya coefficients with the ring: distinct, and alike
_FLOW_NOISE = 0.2  # pixels
_NOISE = 8.0  # levels, summed over the colours
_GUIDED_SIDE, _GUIDED_EDGE = 7, 0.055  # the guided filter's window, and the contrast that it keeps


class Sight(NamedTuple):
    """An RGB frame, the flow that ``led`` to it, and its own flows ``back`` and ``onward``."""

    image: np.ndarray
    led: np.ndarray
    back: np.ndarray
    onward: np.ndarray | None = None


class Follower:
    """An object's ``mask`` in the latest frame, and its colours."""

    def __init__(self, image: np.ndarray, mask: np.ndarray) -> None:
        self.mask, self._image = mask, image
        codes, self._depth = _codes(image), _signed_distance(mask)
        self._first = self._recent = _histogram(codes[mask])
        self._around = _histogram(codes[_ring(self._depth)])

    def advance(self, sight: Sight) -> None:
        """Move on to a neighbouring frame."""
        here = grid(self.mask.shape)
        earlier = self._depth
        self._depth = depth = pulled(earlier, here + sight.back)
        before, self._image, self.mask = self._image, sight.image, depth > 0
        if not self.mask.any():
            return
        box = box_around(self.mask, _RING)
        here, depth, image, back = here[box], depth[box], sight.image[box], sight.back[box]
        codes = _codes(image)
        self._around = (self._around + _histogram(codes[_ring(depth)])) / 2
        own = (self._first + self._recent) / 2
        odds = np.log((own + _RARE) / (self._around + _RARE)).clip(*_COLOUR_ODDS)[codes]

        moving, still, telling = _moving(here, back, depth)
        if sight.onward is not None:  # what has just been uncovered only seems to move backwards
            moving = np.minimum(moving, _moving(here, sight.onward[box], depth)[0])
        change = _mismatch(image, before, still)
        ratio = change / _mismatch(image, before, here + back)
        outside = pulled(earlier, still, cv2.INTER_LINEAR) < 0
        usual = np.median(change[depth < 0]) if depth.min() < 0 else _NOISE
        odds += outside * (2 * np.log(change / (_CHANGED * usual))).clip(*_CHANGE_ODDS)
        missed = squared_length(back + pulled(sight.led, here + back, cv2.INTER_LINEAR))
        odds += moving + (2 * np.log(ratio)).clip(_MATCH_ODDS, 0)
        odds += _UNCOVERED_ODDS * missed / (missed + _ROUND_TRIP**2)

        # A piece of the scene itself has no motion or colour to be told by, but flow carries it.
        unlike = np.interp(np.sqrt(own * self._around).sum(), _OWN_COLOURS, (1, 0))
        trust = min(max(telling / _OWN_MOTION, float(unlike)), 1)
        odds = trust * _guided(odds, image) + (depth / _CARRIED_SLACK).clip(*_CARRIED_ODDS)
        self.mask[box] = found = connected_to(odds > 0, depth > min(1, depth.max() / 2))
        if trust:  # else the outline keeps its fraction of a pixel
            self._depth = _signed_distance(self.mask)
        self._recent = self._recent + _LEARNING * (_histogram(codes[found]) - self._recent)


def _ring(depth: np.ndarray) -> np.ndarray:
    return np.asarray((depth < -_GAP) & (depth > -_RING))


def _moving(
    here: np.ndarray, flow: np.ndarray, depth: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """Odds from motion, where the background goes, and how distinct (0 to 1) the object's is."""
    ring = _ring(depth)
    still = cv2.perspectiveTransform(here, fit_plane(here, here + flow, ring))
    speed = np.sqrt(squared_length(here + flow - still))
    noise = (float(np.median(speed[ring])) if ring.any() else 0) + _FLOW_NOISE
    own = max(float(np.median(speed[depth > 0])), noise)
    telling = min((own / noise - 1) / 2, 1)
    between = 1.3 * (own * noise) ** 0.5  # toward the object's speed, since its flow spills over
    odds = 1.5 * np.log((speed + _FLOW_NOISE / 4) / between)
    return telling * odds.clip(*_MOTION_ODDS), still, telling


def _mismatch(image: np.ndarray, before: np.ndarray, there: np.ndarray) -> np.ndarray:
    return blur(cv2.absdiff(image, pulled(before, there, cv2.INTER_LINEAR)).sum(2), 1.5) + _NOISE


def _guided(values: np.ndarray, image: np.ndarray) -> np.ndarray:
    """The guided filter (He et al. 2010), which smooths up to an image's edges."""

    def mean(each: np.ndarray) -> np.ndarray:
        return cv2.blur(each, (_GUIDED_SIDE, _GUIDED_SIDE))

    guide = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY) / np.float32(255)
    level, usual = mean(guide), mean(values)
    variance = mean(guide * guide) - level**2
    slope = (mean(guide * values) - level * usual) / (variance + _GUIDED_EDGE**2)
    return np.asarray(mean(slope) * guide + mean(usual - slope * level))


def _signed_distance(mask: np.ndarray) -> np.ndarray:
    inside, outside = (
        cv2.distanceTransform(each.view(np.uint8), cv2.DIST_L2, 3) for each in (mask, ~mask)
    )
    return np.asarray(np.minimum(inside, 2 * _RING) - np.minimum(outside, 2 * _RING))


def _codes(image: np.ndarray) -> np.ndarray:
    return np.asarray((image // (256 // _BINS)) @ np.array([_BINS**2, _BINS, 1]))


def _histogram(codes: np.ndarray) -> np.ndarray:
    """The share of each colour, spread a little to its neighbours."""
    shares = np.bincount(codes, minlength=_BINS**3).reshape((_BINS,) * 3) / max(len(codes), 1)
    for _ in range(3):
        padded = np.concatenate([shares[:1], shares, shares[-1:]])
        shares = (0.8 * shares + 0.1 * (padded[:-2] + padded[2:])).transpose(1, 2, 0)
    return shares.ravel()
