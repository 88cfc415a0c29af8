"""What every solver returns."""

import enum
from dataclasses import dataclass

import numpy as np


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

    @property
    def rank(self) -> int:
        """The number of components."""
        return int(self.left.shape[1])

    @property
    def converged(self) -> bool:
        """Whether the change fell within the tolerance."""
        return self.stop is Stop.CONVERGED
