"""What every solver returns."""

import enum
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


class Stop(enum.StrEnum):
    """Why the iteration ended."""

    CONVERGED = "converged"
    ITERATION_LIMIT = "iteration limit"


@dataclass(frozen=True)
class Record:
    """One iteration: its number from 1, the seconds since the start, and its relative change."""

    iteration: int
    seconds: float
    change: float


@dataclass(frozen=True, eq=False)
class Result:
    """A low-rank fit to an m x n matrix, kept as the factors ``left`` (m x r), ``right`` (r x n).

    ``weights`` (m x n) run from 1 at a trusted entry to 0 at an outlier or a missing entry.
    """

    left: np.ndarray
    right: np.ndarray
    weights: np.ndarray
    history: tuple[Record, ...]
    stop: Stop

    @property
    def low_rank(self) -> np.ndarray:
        """The product of the factors, computed on each use."""
        return np.asarray(self.left @ self.right)

    def predict(self, rows: ArrayLike, columns: ArrayLike) -> np.ndarray:
        """``low_rank[rows, columns]`` for two arrays of indices, without forming the matrix."""
        left, right = self.left[np.asarray(rows)], self.right.T[np.asarray(columns)]
        return np.asarray(np.einsum("...k,...k->...", left, right))

    @property
    def rank(self) -> int:
        """The number of components."""
        return int(self.left.shape[1])

    @property
    def converged(self) -> bool:
        """Whether the change fell within the tolerance."""
        return self.stop is Stop.CONVERGED


@dataclass(frozen=True, eq=False)
class RatingResult(Result):
    """A fit to ratings. The factors give scores, which ``thresholds`` cut into the ``levels``.

    ``weights`` is a SciPy sparse array if the ratings were.
    """

    levels: np.ndarray
    thresholds: np.ndarray

    @property
    def low_rank(self) -> np.ndarray:
        """Every predicted rating, computed on each use."""
        return self.rate(super().low_rank)

    def predict(self, rows: ArrayLike, columns: ArrayLike) -> np.ndarray:
        """The predicted ratings at two arrays of indices, without forming the matrix."""
        return self.rate(super().predict(rows, columns))

    def rate(self, scores: np.ndarray) -> np.ndarray:
        """The level of each score."""
        return np.asarray(self.levels[np.searchsorted(self.thresholds, scores, side="right")])
