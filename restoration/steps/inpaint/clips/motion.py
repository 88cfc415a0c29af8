"""The motion of the scene behind a hole, completed from around it. All is at the working size."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from restoration.media.filters import blur, dilate, push_pull_fill, resize
from restoration.media.flow import dense_flow, places, pulled

SMALLEST_SIDE = 32  # that flow is found on
_DRAGGED = 4  # pixels around a hole whose flow it spoils: half of a patch of DIS
_ROUND_TRIP = 0.5  # pixels by which flow there and back may miss, at half weight
_MISMATCH = 0.04  # of white, likewise
_NEAR = 40  # pixels around a hole to which the plane is fitted
_ON_PLANE = 0.7  # pixels; RANSAC's threshold
_OFF_PLANE = 1.5  # pixels; what moves so differently may be another layer
_LEAST_LAYER = 0.05  # of the surroundings
_LEAST_POINTS, _MOST_POINTS = 12, 400
_STIFFNESS = 1.2e-3  # the squared slope at which a pixel's own evidence equals its surroundings'
_MOST_STRETCH = 2.0  # of area from one frame to the next; a plane that does more is a bad fit


@dataclass(frozen=True, eq=False)
class View:
    """A frame's 8-bit ``colour`` and float ``grey``; ``known`` is 0 in the hole and else 1."""

    colour: np.ndarray
    grey: np.ndarray
    known: np.ndarray

    def shows(self, there: np.ndarray) -> np.ndarray:
        """Which of some places are inside the frame and outside the hole."""
        return _inside(self.known, there)


class Hop(NamedTuple):
    """From one frame to its neighbour: a ``flow`` of offsets, and one or two homographies.

    The flow bends, but blurs where two motions meet in the hole. The ``planes`` keep those apart:
    the first is that of most of the hole's surroundings, and the second that of most of the rest.
    """

    flow: np.ndarray
    planes: tuple[np.ndarray, ...]


def grid(shape: tuple[int, ...]) -> np.ndarray:
    """Each pixel's own ``(x, y)``."""
    return places(np.zeros((1, 1, 2), np.float32), shape)


def squared_length(offsets: np.ndarray) -> np.ndarray:
    """Of each of H x W x 2 offsets."""
    return np.asarray(offsets[..., 0] ** 2 + offsets[..., 1] ** 2)


def hops(first: View, second: View) -> tuple[Hop, Hop]:
    """Forward and backward."""
    one, two = (cv2.convertScaleAbs(view.grey, alpha=255) for view in (first, second))
    forward, backward = dense_flow(one, two, one.shape), dense_flow(two, one, one.shape)
    clear = [(~dilate(view.known < 1, _DRAGGED)).astype(np.float32) for view in (first, second)]
    return (
        _completed(first, second, forward, backward, clear),
        _completed(second, first, backward, forward, clear[::-1]),
    )


def _completed(
    view: View, other: View, flow: np.ndarray, back: np.ndarray, clear: list[np.ndarray]
) -> Hop:
    here = grid(flow.shape)
    there = here + flow
    missed = squared_length(flow + pulled(back, there, cv2.INTER_LINEAR)) / _ROUND_TRIP**2
    error = blur(np.square(pulled(other.grey, there, cv2.INTER_LINEAR) - view.grey), 1.5)
    weights = clear[0] * _inside(clear[1], there)
    weights /= (1 + missed**2) * (1 + (error / _MISMATCH**2) ** 2)
    usable = weights > 0.5
    near = usable & (cv2.distanceTransform(view.known.astype(np.uint8), cv2.DIST_L2, 3) < _NEAR)
    plane = fit_plane(here, there, near if near.any() else usable)
    flat = cv2.perspectiveTransform(here, plane)
    planes, rest = [plane], near & (squared_length(there - flat) > _OFF_PLANE**2)
    if np.count_nonzero(rest) > _LEAST_LAYER * np.count_nonzero(near):
        planes.append(fit_plane(here, there, rest))
    there = flat + push_pull_fill(there - flat, weights)
    return Hop(there + correction(view, other, there, 2) - here, tuple(planes))


def fit_plane(here: np.ndarray, there: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """The homography that takes most ``usable`` places from here to there, or else their shift."""
    chosen, shift = np.flatnonzero(usable), np.eye(3)
    if len(chosen) < _LEAST_POINTS:
        return shift
    if len(chosen) > _MOST_POINTS:
        chosen = np.random.default_rng(0).choice(chosen, _MOST_POINTS, replace=False)
    starts, ends = here.reshape(-1, 2)[chosen], there.reshape(-1, 2)[chosen]
    plane = cv2.findHomography(starts, ends, cv2.USAC_DEFAULT, _ON_PLANE, maxIters=200)[0]
    if plane is not None:
        depths = here[[0, 0, -1, -1], [0, -1, 0, -1]] @ plane[2, :2] + plane[2, 2]
        areas = depths**3 / (np.linalg.det(plane) or 1e-30)
        if areas.min() > 1 / _MOST_STRETCH and areas.max() < _MOST_STRETCH:
            return np.asarray(plane)
    shift[:2, 2] = np.median(ends - starts, 0)
    return shift


def correction(view: View, other: View, there: np.ndarray, finest: int) -> np.ndarray:
    """What to add to the places of a view's pixels in another, so that the known ones match.

    It is one robust Lucas-Kanade step, on cells from the whole view down to ``2 ** finest``
    pixels. Each cell is drawn toward the coarser one, which carries the answer into the hole.
    """
    warped = pulled(other.grey, there, cv2.INTER_LINEAR)
    weights = cv2.erode(view.known * other.shows(there), np.ones((3, 3), np.uint8))
    change = view.grey - warped
    change -= float(np.vdot(change, weights) / (weights.sum() + 1))  # the exposure may differ
    weights = weights / (1 + cv2.blur(change * change, (3, 3)) / _MISMATCH**2)
    both = view.grey + warped
    dx, dy = cv2.Sobel(both, -1, 1, 0, scale=1 / 16), cv2.Sobel(both, -1, 0, 1, scale=1 / 16)
    wx, wy = weights * dx, weights * dy
    levels = [cv2.merge([wx * dx, wx * dy, wy * dy, wx * change, wy * change])]
    while max(levels[-1].shape[:2]) > 3:
        levels.append(cv2.pyrDown(levels[-1]))
    shift: np.ndarray = np.zeros((1, 1, 2), np.float32)
    for level in reversed(range(min(finest, len(levels) - 1), len(levels))):
        xx, xy, yy, xt, yt = cv2.split(levels[level])
        u, v = cv2.split(cv2.resize(shift, xx.shape[::-1]))
        ridge = _STIFFNESS / 2**level
        xx, yy, xt, yt = xx + ridge, yy + ridge, xt + ridge * u, yt + ridge * v
        determinant = xx * yy - xy * xy
        shift = cv2.merge([(yy * xt - xy * yt) / determinant, (xx * yt - xy * xt) / determinant])
    return resize(shift, view.grey.shape)


def _inside(known: np.ndarray, there: np.ndarray) -> np.ndarray:
    return np.asarray(cv2.remap(known, there, None, cv2.INTER_LINEAR) > 0.99)
