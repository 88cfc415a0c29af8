"""The driver's other entrance: ordinal ratings, kept as a list of the observed entries."""

import time
from typing import Any, NamedTuple

import numpy as np

from restoration.solvers.driver import Progress, follow
from restoration.solvers.result import RatingResult, Record, Stop
from restoration.solvers.settings import SolveSettings
from restoration.solvers.table import Solver

MOST_LEVELS = 101  # marks out of a hundred; each level costs a pass over the ratings
_HALF_WEIGHT = 1.5  # levels between rating and prediction: one is usual, two is an outlier
_BLOCK = 1 << 16


class Ratings(NamedTuple):
    """Observed entries in the order of their rows. A grade is the index of a level, from 0."""

    shape: tuple[int, int]
    rows: np.ndarray
    columns: np.ndarray
    grades: np.ndarray

    def chosen(self, mask: np.ndarray) -> "Ratings":
        """Some of the entries."""
        return Ratings(self.shape, self.rows[mask], self.columns[mask], self.grades[mask])


def is_sparse(matrix: object) -> bool:
    """Whether this is a SciPy sparse matrix or array, without the time to import SciPy."""
    return hasattr(matrix, "tocsr")


def drive_ratings(
    solver: Solver, matrix: Any, settings: SolveSettings, progress: Progress
) -> RatingResult:
    """Run a solver for ratings on a checked dense or sparse matrix. Only their order matters."""
    start, rank = time.perf_counter(), settings.rank
    if is_sparse(matrix):
        stored = matrix.tocoo()
        finite = np.isfinite(stored.data)
        rows, columns, values = stored.row[finite], stored.col[finite], stored.data[finite]
    else:
        rows, columns = np.nonzero(np.isfinite(matrix))
        values = matrix[rows, columns]
    levels, grades = np.unique(values, return_inverse=True)
    ratings = Ratings(matrix.shape, *(part.astype(np.int32) for part in (rows, columns, grades)))
    history: tuple[Record, ...] = ()
    stop = Stop.CONVERGED
    left, right = np.zeros((matrix.shape[0], rank or 1)), np.zeros((rank or 1, matrix.shape[1]))
    thresholds = np.zeros(0)
    if len(levels) > 1:
        steps = solver.iterate(ratings, rank, settings.seed)
        step, history, stop = follow(solver, steps, start, settings, progress)
        left, right, thresholds = step.estimate()
    row_weights = np.empty_like(values)
    for first in range(0, len(row_weights), _BLOCK):
        block = slice(first, first + _BLOCK)
        scores = np.einsum("ik,ik->i", left[rows[block]], right.T[columns[block]])
        misses = np.searchsorted(thresholds, scores, side="right") - grades[block]
        row_weights[block] = 1 / (1 + np.square(misses / _HALF_WEIGHT))
    if is_sparse(matrix):
        weights = type(matrix)((row_weights, (rows, columns)), shape=matrix.shape)
    else:
        weights = np.zeros_like(matrix)
        weights[rows, columns] = row_weights
    left, right = (np.ascontiguousarray(part, values.dtype) for part in (left, right))
    return RatingResult(left, right, weights, history, stop, levels, thresholds)
