"""A copy of a problem, for solvers that work on it row by row."""

import math
from functools import cached_property

import numpy as np

from restoration.solvers.problem import TYPICAL_MAGNITUDE, Estimate, Problem, Step
from restoration.solvers.shrinkage import residual_weights
from restoration.solvers.start import robust_start

_WILD = 30  # times the size that an entry's row and column suggest
_POWER_ROUNDS = 4
_HEADROOM = 4  # how much larger than usual a row may be before it is shrunk
_THIN = 24  # columns; with fewer, the usual weight of the trace norm flattens bright rows


class WorkingCopy:
    """``data`` is a contiguous copy of a problem's.

    Wild entries are drawn in. An l1 or l0 loss does not care how far out an outlier lies, but
    first guesses and stopping rules do.
    """

    def __init__(self, problem: Problem, dtype: type | None = None) -> None:
        self.data = np.array(problem.data, dtype, order="C")
        self.observed = ~np.isnan(self.data)
        self.size = problem.size
        _draw_in(self.data)

    def first_guess(self, rank: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
        """The leading components of the data with its outliers damped. Right is orthonormal."""
        left, guess = robust_start(self.data, rank, seed, TYPICAL_MAGNITUDE)
        for _ in range(_POWER_ROUNDS):
            basis = np.linalg.qr(guess.T @ left)[0]
            left = guess @ basis
        return left.astype(self.data.dtype), np.ascontiguousarray(basis.T, self.data.dtype)

    def estimate(self, left: np.ndarray, right: np.ndarray) -> Estimate:
        """A fit, with weights that grade how far outside the noise an entry lies."""
        return Estimate(left, right, residual_weights(self.data - np.dot(left, right)))

    def itself(self) -> Step:
        """The exact answer when the rank is the number of columns."""
        identity = np.eye(self.data.shape[1], dtype=self.data.dtype)
        return Step(0.0, lambda: self.estimate(np.nan_to_num(self.data), identity))

    @cached_property
    def relief(self) -> float:
        """The factor by which the trace norm is weakened when rows have few entries.

        At full weight it outweighs such a row's whole l1 loss, and the row is shrunk to zero.
        Below 1, the rank must be bounded in another way.
        """
        columns, share = self.data.shape[1], float(self.observed.mean())
        return min(1, (columns / _THIN) ** 2, share * math.sqrt(share * columns) / _HEADROOM)

    def trace_weight(self) -> float:
        """The weight of the trace norm against the l1 norm: usually the root of the long side."""
        return math.sqrt(len(self.data)) * self.relief


def _draw_in(data: np.ndarray) -> None:
    rows, columns = np.nonzero(np.abs(data) > _WILD * TYPICAL_MAGNITUDE)
    if rows.size:
        limit = _WILD * TYPICAL_MAGNITUDE * _sizes(data, rows) * _sizes(data.T, columns)
        data[rows, columns] = np.clip(data[rows, columns], -limit, limit)


def _sizes(data: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """How many times larger than typical those rows are, and at least 1."""
    distinct, places = np.unique(rows, return_inverse=True)
    medians = np.nanmedian(np.abs(data[distinct]), axis=1)
    return np.asarray(np.maximum(medians / TYPICAL_MAGNITUDE, 1)[places])
