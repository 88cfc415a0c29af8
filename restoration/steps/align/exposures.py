"""Registers the frames of an exposure bracket, whose brightness differs by many stops."""

from collections.abc import Sequence

import cv2
import numpy as np

from restoration.base.threads import parallel_map
from restoration.media.filters import blur
from restoration.media.warps import apply, largest_shift, shift, warp

_BLACK, _WHITE = 5, 250  # levels beyond these show noise or clipping, not the scene
_FEWEST_MATCHES = 12
_MATCH_PIXELS = 0.6
_NEARLY_AS_GOOD = 1.25  # times a homography's error; its extra freedom also fits the tracker's bias
_WELL_SPREAD = 0.5  # of the image: matches that span less say little about the rest
_STILL_PIXELS = 0.25  # a tripod: resampling would blur more than so small a shift does
_FARTHEST = 0.25  # of the longer side; a larger shift between bracketed frames is a false match


def align_exposures(greys: Sequence[np.ndarray], reference: int) -> list[np.ndarray | None]:
    """Homographies from the reference to each uint8 frame, given from dark to bright.

    Each frame is matched to its neighbour on the reference's side. ``None`` marks one with too
    little detail in common with it; frames beyond it assume that it did not move.
    """
    others = sorted(range(len(greys)), key=lambda index: abs(index - reference))[1:]
    inner = {index: index + (1 if index < reference else -1) for index in others}
    steps = parallel_map(lambda index: _register(greys[inner[index]], greys[index]), others)
    chained = {reference: np.eye(3)}
    found: list[np.ndarray | None] = [np.eye(3)] * len(greys)
    for index, step in zip(others, steps, strict=True):
        matrix = chained[inner[index]] if step is None else step @ chained[inner[index]]
        chained[index] = settled(matrix, greys[0].shape)
        found[index] = None if step is None else chained[index]
    return found


def settled(matrix: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The matrix normalised, or the identity if it hardly moves an image of this shape."""
    still = largest_shift(matrix, shape[1], shape[0]) < _STILL_PIXELS
    return np.eye(3) if still else matrix / matrix[2, 2]


def _register(fixed: np.ndarray, moving: np.ndarray) -> np.ndarray | None:
    if min(fixed.shape) < 32:
        return None
    first, second = _same_tones(fixed, moving)
    points = _spread_corners(first)
    if len(points) < _FEWEST_MATCHES:
        return None
    matrix = _track(first, second, points, np.eye(3), levels=5)
    if matrix is None:
        return None
    # Tracking assumes that a patch only shifts, so it is more exact once rotation is undone.
    finer = _track(first, second, points, matrix, levels=1)
    matrix = matrix if finer is None else finer
    too_far = largest_shift(matrix, *fixed.shape[::-1]) > _FARTHEST * max(fixed.shape)
    return None if too_far else matrix


def _same_tones(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both frames through the curves that give them one histogram, in the range both record."""
    counts = [np.bincount(grey.ravel(), minlength=256) / grey.size for grey in (first, second)]
    ranks = [np.cumsum(count) - count / 2 for count in counts]
    low, high = max(rank[_BLACK] for rank in ranks), min(rank[_WHITE] for rank in ranks)
    levels = np.arange(256)
    shares = [np.clip(rank, low, max(low, high)) for rank in ranks]
    tones = [np.sqrt(sum(np.interp(share, rank, levels) for rank in ranks)) for share in shares]
    scale = 255 / max(float(np.ptp(tones)), 1e-6)
    tables = [np.rint((tone - np.min(tones)) * scale).astype(np.uint8) for tone in tones]
    return cv2.LUT(first, tables[0]), cv2.LUT(second, tables[1])


def _spread_corners(grey: np.ndarray) -> np.ndarray:
    """The best corner of each cell of a grid, so that no single textured object has the vote."""
    strength = cv2.cornerMinEigenVal(blur(grey, 1.0), 7)
    cell = max(6, round(np.sqrt(grey.size / 1200)))
    rows, columns = grey.shape[0] // cell, grey.shape[1] // cell
    cells = strength[: rows * cell, : columns * cell]
    cells = cells.reshape(rows, cell, columns, cell).swapaxes(1, 2).reshape(rows, columns, -1)
    down, across = np.divmod(cells.argmax(2), cell)
    points = np.dstack([across + cell * np.arange(columns), down + cell * np.arange(rows)[:, None]])
    best = cells.max(2)
    return np.asarray(points[best > max(0.02 * np.quantile(best, 0.95), 1e-3)], np.float32)


def _track(
    first: np.ndarray, second: np.ndarray, points: np.ndarray, start: np.ndarray, levels: int
) -> np.ndarray | None:
    # Removing the local mean forgives what the tone curves left of the brightness difference.
    fixed, moving = (
        cv2.addWeighted(grey, 1, cv2.blur(grey, (31, 31)), -0.8, 100)
        for grey in (first, warp(second, start, first.shape))
    )
    moved, tracked, _ = cv2.calcOpticalFlowPyrLK(
        fixed, moving, points, points.copy(), winSize=(21, 21), maxLevel=levels
    )
    source = points[tracked.ravel() > 0]
    if len(source) < _FEWEST_MATCHES:
        return None
    target = apply(start, moved[tracked.ravel() > 0])
    matrix, _ = cv2.findHomography(source, target, cv2.USAC_MAGSAC, _MATCH_PIXELS)
    if matrix is None:
        return None
    for _ in range(3):  # MAGSAC's band is far wider than the tracker's error on a good pair
        errors = np.linalg.norm(apply(matrix, source) - target, axis=1)
        near = errors < _MATCH_PIXELS
        if near.sum() < max(_FEWEST_MATCHES, 0.1 * len(source)):
            return None
        near &= errors <= 2.5 * np.median(errors[near]) + 0.01
        refit, _ = cv2.findHomography(source[near], target[near], 0)
        matrix = matrix if refit is None else refit
    return _simplest(matrix, source[near], target[near], first.shape)


def _simplest(
    matrix: np.ndarray, source: np.ndarray, target: np.ndarray, shape: tuple[int, ...]
) -> np.ndarray:
    """A shift or a similarity in place of a homography that its matches do not call for.

    The ends of a bracket show detail only in a lamp or a corner, and a homography fitted there
    is many pixels off elsewhere.
    """

    def error(model: np.ndarray) -> float:
        return float(np.sqrt(np.square(apply(model, source) - target).sum(1).mean()))

    spread = cv2.contourArea(cv2.convexHull(source)) / (shape[0] * shape[1])
    allowed = max(_NEARLY_AS_GOOD * error(matrix), _MATCH_PIXELS * (1 - spread / _WELL_SPREAD))
    here, there = (points @ np.array([1, 1j]) for points in (source, target))
    turn = np.vdot(here - here.mean(), there - there.mean()) / (len(here) * here.var())
    for factor in (1 + 0j, turn):
        offset = there.mean() - factor * here.mean()
        model = shift(offset.real, offset.imag)
        model[:2, :2] = [[factor.real, -factor.imag], [factor.imag, factor.real]]
        if error(model) <= allowed:
            differs = largest_shift(np.linalg.inv(model) @ matrix, *shape[::-1]) > _STILL_PIXELS
            return model if differs else matrix
    return np.asarray(matrix)
