"""The state of the fit, and the moves that improve it."""

import enum
import math

import numpy as np

from restoration.solvers.auto import factors
from restoration.solvers.auto.mixture import Entries, Mixture, cautious
from restoration.solvers.auto.rows import better_rows
from restoration.solvers.problem import HIGHEST_FOUND_RANK, TYPICAL_MAGNITUDE
from restoration.solvers.regression import regress
from restoration.solvers.tiles import by_rows

_WARINESS = 0.7  # of the noise level
_COOLING = 0.8  # the most that the noise level falls in a round; faster locks in a bad start
_LOCKED_SHARE, _NEAR_MISS = 0.7, 0.4 * TYPICAL_MAGNITUDE
_BLOCK_ENTRIES = 200_000


class Phase(enum.Enum):
    """The EM phase: how the mixture is estimated."""

    SEARCHING = enum.auto()  # afresh from the best-fitting entries, so a bad start is forgotten
    WARY = enum.auto()  # the same, but narrower, and as if most entries could be outliers
    FINAL = enum.auto()  # to convergence


class Fit:
    """Factors ``left`` (m x r) and ``right`` (n x r) of a tall matrix, and its mixture."""

    def __init__(self, data: np.ndarray) -> None:
        self.entries = Entries(data)
        self.left, self.right = (np.zeros((side, 0), data.dtype) for side in data.shape)
        self.cooling = False
        self.mixture = Mixture(1, 3, 0.5)
        self._product = np.zeros_like(self.entries.values)
        self._least_noise = 1e-4 if data.dtype == np.float32 else 1e-6
        self._weigh_plainly(self.mixture)
        self._weigh_plainly(cautious(self.entries.sample(), TYPICAL_MAGNITUDE / 4))

    @property
    def rank(self) -> int:
        """The number of components."""
        return int(self.left.shape[1])

    def highest_rank(self) -> int:
        """Beyond this the factors would have so many unknowns that outliers could not be told."""
        affordable = round(0.5 * self.entries.count / sum(self._product.shape))
        return max(1, min(HIGHEST_FOUND_RANK, affordable))

    def grow(self, ceiling: int, rng: np.random.Generator, *, forced: bool) -> bool:
        """Add the components that the residual shows, and say whether there were any."""
        weights = self.entries.weights
        pull = weights * (self.entries.values - self._product)
        most = min(ceiling - self.rank, max(8, 2 * self.rank))
        left, right, clear = factors.missing_components(
            pull, weights, (self.left, self.right), most, rng
        )
        if clear or forced:
            self.left, self.right = np.hstack([self.left, left]), np.hstack([self.right, right])
        return clear or forced

    def refine(self, phase: Phase, *, prune: bool) -> float:
        """One round: both factors, then the entries and the mixture. Returns the change."""
        entries, noise = self.entries, self.mixture.noise
        values, weights = entries.values, entries.weights
        left_ridge, right_ridge = (factors.ridge_of(f, noise) for f in (self.left, self.right))
        left, by_row = regress(values, weights, self.right, left_ridge, judged=True)
        right, by_column = regress(values.T, weights.T, left, right_ridge, judged=True)
        left, right, strengths = factors.balanced(left, right)
        rank = max(1, factors.standing(strengths, weights, noise)) if prune else self.rank
        self.left, self.right = left[:, :rank], right[:, :rank]
        upright = np.empty_like(by_row)

        def move(rows: slice) -> float:
            product, old = self.left[rows] @ self.right.T, self._product[rows]
            old -= product
            squares = float(np.vdot(old * weights[rows], old))
            old[:], upright[rows] = product, by_column[:, rows].T
            return squares

        change = math.sqrt(sum(by_rows(move, values.shape, _BLOCK_ENTRIES)) / entries.count) / noise
        entries.weigh(self._product, by_row, upright, self.mixture)

        residuals = entries.sample() * noise
        unknowns = (self.left.size + self.right.size) / entries.count
        least = self._least_noise
        start = self.mixture if phase is Phase.FINAL else cautious(residuals, least, unknowns)
        found = start.refitted(residuals, least)
        if phase is Phase.WARY:
            narrower = max(_WARINESS * found.noise, least)
            found = Mixture(narrower, found.breadth, min(found.share, 0.5))
        slack = 0.01 if phase is Phase.FINAL else 0.06
        self.cooling = abs(found.noise / noise - 1) > slack
        fastest = _COOLING if found.noise > 0.2 * noise else 0.3
        self.mixture = found.widened(float(np.clip(found.noise, fastest * noise, 2 * noise)))
        return change

    def drop_local_component(self) -> bool:
        """Remove a component that only a few rows or columns use, and say whether there was one."""
        if found := factors.without_local_component(self.left, self.right):
            self.left, self.right = found
        elif found := factors.without_local_component(self.right, self.left):
            self.right, self.left = found
        else:
            return False
        self._product = self.left @ self.right.T
        self._weigh_plainly(self.mixture)
        return True

    @property
    def exact(self) -> bool:
        """Whether most entries are fitted to within rounding, so that nothing can be missing."""
        return self.mixture.noise < 10 * self._least_noise

    def thaw(self) -> bool:
        """Raise the noise level again if most rejected entries are near misses, and say whether so.

        The level can settle on an easy part of the matrix, such as a sky, and shut the rest out.
        """
        mixture = self.mixture
        if mixture.share > _LOCKED_SHARE or mixture.breadth > _NEAR_MISS:
            return False
        near, far = np.quantile(self.entries.sample(), (0.8, 0.97)) * mixture.noise
        self._weigh_plainly(Mixture(0, float(far), 0.9).widened(max(float(near), mixture.noise)))
        return True

    def reheat(self) -> bool:
        """Fit each row and column afresh, and say whether any had been stuck on its outliers."""
        data, mixture = self.entries.data, self.mixture
        self.left, rows = better_rows(data, self.right, self.left, mixture)
        self.right, columns = better_rows(data.T, self.left, self.right, mixture)
        if rows or columns:
            self._product = self.left @ self.right.T
            self._weigh_plainly(mixture)
        return bool(rows or columns)

    def _weigh_plainly(self, mixture: Mixture) -> None:
        self.mixture, certain = mixture, np.zeros_like(self._product)
        self.entries.weigh(self._product, certain, certain, mixture)
