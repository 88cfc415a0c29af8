"""The robust rank-one fit: each frame is the scene's radiance times that frame's exposure."""

from dataclasses import dataclass

import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.filters import resize
from restoration.media.window import Window
from restoration.solvers.result import Result
from restoration.solvers.table import solver_named
from restoration.steps.hdr.evidence import CLIPPED, LIGHT, VARIANCE, Evidence
from restoration.steps.low_rank import Solving

_SIDE = 160  # the solver sees a copy no longer than this
_THOROUGH_SIDE = 400
_NOISIEST = 0.1  # a sample with more relative noise counts as black, and is missing
_VOTE_NOISE = 0.02  # relative, about that of a well-exposed sample
_PATIENCE = 3  # times a solver's usual iterations; a fit that takes longer only circles
_LARGEST_CORRECTION = 0.02  # the response's own ratios are better than this


@dataclass(frozen=True)
class RankOne:
    """The solver's ``inliers`` (N x h x w, 1 if not judged) and ``corrections`` to the gains."""

    inliers: np.ndarray
    corrections: np.ndarray
    result: Result | None

    @classmethod
    def unfitted(cls, count: int) -> "RankOne":
        """For ``count`` frames: every sample is an inlier, and no gain is corrected."""
        return cls(np.ones((count, 1, 1), np.float32), np.ones(count, np.float32), None)

    def inliers_at(self, shape: tuple[int, ...]) -> np.ndarray:
        """The weights on another grid."""
        return np.array([resize(weights, shape) for weights in self.inliers])


def fit_rank_one(
    evidence: Evidence, solving: Solving, monitor: Monitor, thorough: bool = False
) -> RankOne:
    """Fit a matrix with a row for each pixel and a column for each frame.

    Clipped and black samples are missing. Each row is divided by its own brightness, which keeps
    the rank and makes a change in the shadows weigh as much as one in the highlights.
    A ``thorough`` fit has more pixels, a row for each of their channels, and clipped samples too.
    """
    count, height, width = evidence.present.shape
    shape = Window.whole(width, height, _THOROUGH_SIDE if thorough else _SIDE).shape
    small = evidence.reduced(shape)
    light, variance = (small.of_all(each) for each in (LIGHT, VARIANCE))
    clipped = small.of_all(CLIPPED) >= 0.02
    if thorough:
        light, clipped = _uncensored(light, clipped), np.zeros_like(clipped)
    else:
        light, variance = light.mean(3, keepdims=True), variance.mean(3, keepdims=True)
    observed = (small.present & ~clipped.any(3))[..., None] & (variance < (_NOISIEST * light) ** 2)
    rows = observed.sum(0) >= 2
    inliers, corrections = np.ones(light.shape, np.float32), np.ones(count, np.float32)
    columns = np.flatnonzero(observed[:, rows].sum(1) >= 20)
    if len(columns) < 2:
        return RankOne.unfitted(count)
    rows = observed[columns].sum(0) >= 2
    matrix = np.where(observed, light, np.nan)[columns][:, rows].T
    matrix /= np.nanmedian(matrix, 1, keepdims=True)
    row = solver_named(solving.solver)
    limit = solving.max_iterations or min(row.max_iterations, _PATIENCE * row.usual_iterations)
    result = solving._replace(max_iterations=limit).fit(matrix, 1, monitor)
    for column, weights in zip(columns, result.weights.T, strict=True):
        inliers[column][rows] = np.where(observed[column][rows], weights, 1)
    factor = np.abs(result.right[0]) + 1e-12
    relative = factor / np.median(factor)
    corrections[columns] = np.where(np.abs(relative - 1) < _LARGEST_CORRECTION, relative, 1)
    return RankOne(inliers.mean(3), corrections, result)


def _uncensored(light: np.ndarray, clipped: np.ndarray) -> np.ndarray:
    """A clipped sample votes for the least reading above it, or else for the highest bound."""
    readings, bound = np.where(clipped, np.inf, light), np.where(clipped, light, 0).max(0)
    least = np.where(readings >= bound, readings, np.inf).min(0)
    # Exact copies would tell a solver that estimates the noise that there is none.
    scatter = 1 + _VOTE_NOISE * np.random.default_rng(0).standard_normal(light.shape, np.float32)
    return np.where(clipped, np.where(np.isfinite(least), least, bound) * scatter, light)
