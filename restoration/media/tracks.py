"""Corner tracks, and the background's motion between two frames, fitted to them robustly."""

from typing import NamedTuple

import cv2
import numpy as np

from restoration.media.mesh import Mesh
from restoration.media.warps import apply

_CELLS = 22  # along the longer side. Each has one track, so that area counts, not texture
_FAINTEST = 3e-5  # of a corner's smaller eigenvalue, as OpenCV scales it: above rounding's
_WINDOW, _LEVELS = (15, 15), 3  # of Lucas-Kanade, which then reaches some 50 pixels
_PRECISION = cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 12, 0.02
_RENEWAL = 6  # frames between searches for new corners
_LEAST_INLIERS, _LEAST_SHARE = 10, 0.2  # fewer tracks than this can agree by chance
_HYPOTHESES = 64
_TOLERANCE = 1.0  # pixels from a rigid motion at which a track counts half
_MESH_TOLERANCES = (2.0, 1.0, 0.6)  # the same from the mesh, narrowing from round to round
_STIFFNESS = 0.3  # of the mesh, in tracks
_RIDGE = 0.01  # holds the mesh to the rigid motion where there are no tracks
_NEW_WEIGHT, _LEAST_WEIGHT = 0.3, 0.002  # of a track that is unproven, and of a proven outlier
# The share of the way to its agreement that a track's weight goes in a frame. A passer-by often
# moves with the background for a moment, so weight is lost quickly and regained slowly.
_FALL, _RISE = 0.8, 0.3


class Motion(NamedTuple):
    """``offsets`` on a `Mesh`, and each track's agreement with them, from 0 to 1."""

    offsets: np.ndarray
    inliers: np.ndarray


class Tracker:
    """Follows corners through 8-bit grey frames of one size.

    A track that has moved with the background counts for more, so that something which walks in
    does not take the motion over even when it covers most of the view.
    """

    def __init__(self, first: np.ndarray) -> None:
        self._mesh, self._image, self._age = Mesh(*first.shape[::-1]), first, 0
        self._points, self._weights = np.zeros((0, 2), np.float32), np.zeros(0)

    def step(self, image: np.ndarray, ignored: np.ndarray | None = None) -> Motion | None:
        """The background's motion from the last frame to this one, unless too few tracks agree.

        Tracks that end where the boolean mask ``ignored`` is true are dropped.
        """
        if not self._age % _RENEWAL:
            self._renew()
        there, found = follow(self._image, image, self._points)
        if ignored is not None:
            found[found] = ~ignored[*there[found].astype(int).T[::-1]]
        weights = self._weights[found]
        motion = fit_motion(self._mesh, self._points[found], there[found], weights)
        self._image, self._points, self._age = image, there[found], self._age + 1
        if motion is None:
            self._points, self._weights, self._age = there[:0], weights[:0], 0
        else:
            self._weights = reweighted(weights, motion)
        return motion

    def _renew(self) -> None:
        """Keep one track a cell, and start one in each empty cell, weighted like its neighbour."""
        fresh, side = find_corners(self._image), _cell_side(self._image)
        weights = np.full(len(fresh), _NEW_WEIGHT)
        if len(self._points) and len(fresh):
            nearest = np.square(fresh[:, None] - self._points).sum(2).argmin(1)
            weights = np.minimum(weights, self._weights[nearest])
        points, weights = np.vstack([self._points, fresh]), np.append(self._weights, weights)
        _, kept = np.unique((points // side) @ (1, _CELLS + 1), return_index=True)
        self._points, self._weights = points[kept], weights[kept]


def find_corners(image: np.ndarray) -> np.ndarray:
    """N x 2 float32: the best corner (Shi and Tomasi) of each cell that has one."""
    side, edge = _cell_side(image), _WINDOW[0] // 2
    strength = cv2.cornerMinEigenVal(image, 5)
    strength[:edge] = strength[-edge:] = strength[:, :edge] = strength[:, -edge:] = 0
    strength = np.pad(strength, [(0, -length % side) for length in image.shape])
    squares = strength.reshape(len(strength) // side, side, -1, side).swapaxes(1, 2)
    cells = squares.reshape(*squares.shape[:2], -1)
    rows, columns = np.nonzero(cells.max(2) > _FAINTEST)
    down, across = np.divmod(cells.argmax(2)[rows, columns], side)
    return np.column_stack([columns * side + across, rows * side + down]).astype(np.float32)


def follow(first: np.ndarray, second: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, ...]:
    """Where N x 2 points of one image are in another, and which of them were found inside it."""
    if not len(points):
        return points, np.zeros(0, bool)
    there, found, _ = cv2.calcOpticalFlowPyrLK(
        first, second, points, None, winSize=_WINDOW, maxLevel=_LEVELS, criteria=_PRECISION
    )
    edge = _WINDOW[0] // 4
    inside = (there >= edge) & (there < np.subtract(first.shape[::-1], edge))
    return there, found.ravel().astype(bool) & inside.all(1)


def fit_motion(
    mesh: Mesh, here: np.ndarray, there: np.ndarray, weights: np.ndarray
) -> Motion | None:
    """A similarity by RANSAC, then a stiff mesh by IRLS, for tracks with these prior weights."""
    if len(here) < _LEAST_INLIERS:
        return None
    rigid = _similarity(here.astype(float), there.astype(float), weights)
    basis, moved = mesh.weights(here), there - apply(rigid, here)
    prior = _STIFFNESS * mesh.bending + _RIDGE * np.eye(basis.shape[1])
    residuals = moved
    for tolerance in _MESH_TOLERANCES:
        weighted = basis.T * (weights * _agreement(np.square(residuals).sum(1), tolerance))
        bent = np.linalg.solve(weighted @ basis + prior, weighted @ moved)
        residuals = moved - basis @ bent
    inliers = _agreement(np.square(residuals).sum(1), _TOLERANCE)
    agreeing = inliers > 0.5
    if agreeing.sum() < _LEAST_INLIERS or weights @ agreeing < _LEAST_SHARE * weights.sum():
        return None
    vertices = mesh.vertices.reshape(-1, 2)
    return Motion((apply(rigid, vertices) - vertices + bent).reshape(*mesh.shape, 2), inliers)


def reweighted(weights: np.ndarray, motion: Motion) -> np.ndarray:
    """The tracks' prior weights for the next frame."""
    change = motion.inliers - weights
    moved = weights + change * np.where(change < 0, _FALL, np.minimum(_RISE, weights))
    return np.asarray(moved.clip(_LEAST_WEIGHT))


def _similarity(here: np.ndarray, there: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """In complex numbers a similarity is ``gain * z + shift``, which two tracks decide."""
    start, end = here @ (1, 1j), there @ (1, 1j)
    a, b = np.random.default_rng(0).choice(len(start), (2, _HYPOTHESES), p=weights / weights.sum())
    gains = 1 + ((end - start)[a] - (end - start)[b]) / np.where(
        start[a] == start[b], np.inf, start[a] - start[b]
    )
    errors = np.abs(gains[:, None] * (start - start[a, None]) + end[a, None] - end)
    votes = _agreement(errors**2, _TOLERANCE) * weights
    share = votes[votes.sum(1).argmax()]
    centre, goal = np.average([start, end], 1, share)
    spread = share @ np.abs(start - centre) ** 2 + 1  # the 1 is for tracks that lie on one spot
    gain = (share @ ((end - goal) * np.conj(start - centre)) + 1) / spread
    shift = goal - gain * centre
    return np.array(
        [[gain.real, -gain.imag, shift.real], [gain.imag, gain.real, shift.imag], [0, 0, 1]]
    )


def _agreement(squares: np.ndarray, tolerance: float) -> np.ndarray:
    """Geman and McClure's weight, which is a half at the ``tolerance``."""
    return np.asarray(1 / (1 + (2**0.5 - 1) * squares / tolerance**2) ** 2)


def _cell_side(image: np.ndarray) -> int:
    return max(-(-max(image.shape) // _CELLS), _WINDOW[0] // 2)
