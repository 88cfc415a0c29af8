"""Maximum margin matrix factorisation at one rank, by BNRCG (Algorithm 2).

Over scores X of rank r and thresholds t it minimises (equations 10 to 12)

    lambda (‖X‖² + nu ‖X⁺‖²) / 2 + sum over ratings and levels of max(0, 1 - side (t - x))² / 2,

where side is 1 if the rating lies below the threshold, and otherwise -1.
"""

from collections.abc import Callable

import numpy as np

from restoration.solvers.problem import RatingEstimate
from restoration.solvers.ratings import Ratings
from restoration.solvers.riemannian.kernels import hinge, multiply, sample
from restoration.solvers.riemannian.manifold import (
    ConjugateDirections,
    Point,
    Tangent,
    armijo,
    nearest_point,
    project,
    retraction,
)

_BARRIER = 1e-4  # nu, the paper's
_SMALLEST = 1e-2  # singular value at which the barrier stops rising, so that it stays finite
_POWER_ROUNDS, _OVERSAMPLING = 4, 4


class Margins:
    """A point and thresholds, with the objective's ``value`` and derivatives there.

    ``shrinkage`` is lambda over the share of entries that are observed: the norm sums over all
    entries but the loss over those alone.
    """

    def __init__(
        self, ratings: Ratings, shrinkage: float, point: Point, thresholds: np.ndarray
    ) -> None:
        self.ratings, self.shrinkage, self.thresholds = ratings, shrinkage, thresholds
        self._lambda = shrinkage * len(ratings.grades) / ratings.shape[0] / ratings.shape[1]
        self._directions = ConjugateDirections()
        self._move(point)

    def advance(self) -> float:
        """One step of the scores and one of the thresholds. Gives the objective's relative fall."""
        before, gradient = self.value, self.gradient()
        direction = self._directions.turn(self.point, gradient)
        along = direction.factors(self.point)
        curve = retraction(self.point, direction)
        self._search(curve, gradient.dot(direction), along, direction.dot(direction))
        start, shift = self.thresholds, -self.by_threshold / self._threshold_bends.clip(1)

        def cost(step: float) -> float:
            self.thresholds = start + step * shift
            return self._measure()

        armijo(cost, self.value, float(self.by_threshold @ shift), 1.0)
        return (before - self.value) / before

    def gradient(self) -> Tangent:
        """The Riemannian gradient by the scores (Algorithm 1)."""
        u, values, v = self.point
        core, up, vp = project(self.point, self._times(v), self._transposed_times(u))
        barrier = np.where(values > _SMALLEST, _BARRIER / values.clip(_SMALLEST) ** 3, 0)
        return Tangent(core + np.diag(self._lambda * (values - barrier)), up, vp)

    def grow(self, count: int, rng: np.random.Generator) -> None:
        """Step along the gradient's leading components off the manifold (Algorithm 3, 4 to 8)."""
        u, values, v = self.point
        right = rng.standard_normal((len(v), count + _OVERSAMPLING))
        for _ in range(_POWER_ROUNDS):
            left = self._times(right - v @ (v.T @ right))
            left = np.linalg.qr(left - u @ (u.T @ left))[0]
            right = self._transposed_times(left)
        active = nearest_point(left, right - v @ (v.T @ right))
        left, right = (part[:, :count] for part in active.factors())
        size = float(np.square(left).sum())

        def curve(step: float) -> Point:
            return nearest_point(np.hstack([u * values, -step * left]), np.hstack([v, right]))

        self._move(curve(0))
        self._search(curve, -size, (left, right), size)
        self._directions = ConjugateDirections()

    def estimate(self) -> RatingEstimate:
        """The factors, and thresholds that rise even where the fit's do not (equation 13)."""
        left, right = self.point.factors()
        rising = np.minimum.accumulate(self.thresholds[::-1])[::-1]
        return RatingEstimate(left, right.T, rising)

    def error(self, ratings: Ratings) -> float:
        """The mean squared difference between those grades and the predicted ones."""
        scores = _sample(self.point.factors(), ratings)
        grades = np.searchsorted(self.estimate().thresholds, scores, side="right")
        return float(np.mean(np.square(grades - ratings.grades)))

    def _search(
        self,
        curve: Callable[[float], Point],
        slope: float,
        along: tuple[np.ndarray, np.ndarray],
        squared_length: float,
    ) -> None:
        """Move along a curve, first trying Newton's step on its tangent line."""
        bend = self._score_bends @ np.square(_sample(along, self.ratings))
        curvature = float(bend) + self._lambda * squared_length
        if curvature > 0:
            armijo(lambda step: self._move(curve(step)), self.value, slope, -slope / curvature)

    def _move(self, point: Point) -> float:
        self.point, self._scores = point, _sample(point.factors(), self.ratings)
        return self._measure()

    def _measure(self) -> float:
        found = hinge(self._scores, self.ratings.grades, self.thresholds)
        loss, self._by_score, self.by_threshold, self._score_bends, self._threshold_bends = found
        values = self.point.values
        penalty = np.sum(values**2 + _BARRIER / values.clip(_SMALLEST) ** 2)
        self.value = float(loss + self._lambda / 2 * penalty)
        return self.value

    def _times(self, factor: np.ndarray) -> np.ndarray:
        shape, rows, columns, _ = self.ratings
        return multiply(self._by_score, rows, columns, np.ascontiguousarray(factor), shape[0])

    def _transposed_times(self, factor: np.ndarray) -> np.ndarray:
        shape, rows, columns, _ = self.ratings
        return multiply(self._by_score, columns, rows, np.ascontiguousarray(factor), shape[1])


def _sample(factors: tuple[np.ndarray, np.ndarray], ratings: Ratings) -> np.ndarray:
    left, right = map(np.ascontiguousarray, factors)
    return sample(left, right, ratings.rows, ratings.columns)
