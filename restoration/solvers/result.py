"""What every solver returns."""

import enum
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from restoration.base.errors import InputError
from restoration.solvers.problem import as_matrix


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

    def transform(self, data: ArrayLike) -> np.ndarray:
        """The k x r coefficients of k x n new rows on ``right``, which outliers do not spoil.

        Their product with ``right`` is the rows' low-rank part. NaN, infinite and masked entries
        are missing, and a row with no other gets zeros. Float32 data gives float32, else float64.

        >>> from restoration import solve
        >>> result = solve(np.outer([1, 2, 3, 4, 5, 6, 7], [1, 2, 3, 4, 5, 6]), rank=1)
        >>> (result.transform([[10, 20, np.nan, 40, -999, 60]]) @ result.right).round(1)
        array([[10., 20., 30., 40., 50., 60.]])
        """
        from restoration.solvers.regression import robust_coefficients  # Numba is slow to import

        rows, columns = as_matrix(data, "The data"), self.right.shape[1]
        if rows.shape[1] != columns:
            raise InputError(f"The data has {rows.shape[1]} columns, but the fit has {columns}.")
        return np.ascontiguousarray(robust_coefficients(rows, self.right.T), rows.dtype)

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

    def transform(self, data: ArrayLike) -> np.ndarray:
        """Refused: ratings are not linear in the factors, so a regression would mislead."""
        raise InputError("A fit to ratings cannot transform new rows; add them and solve again.")

    def rate(self, scores: np.ndarray) -> np.ndarray:
        """The level of each score."""
        return np.asarray(self.levels[np.searchsorted(self.thresholds, scores, side="right")])
