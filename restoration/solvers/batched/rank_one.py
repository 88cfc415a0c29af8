"""Robust fits of rank one to many small matrices.

ROUTE has a tuned form: its block coordinate descent (the paper's Algorithm 1), with the outlier
threshold given instead of estimated, and a median for a start. It serves the three ROUTE solvers,
which share one objective, and ``auto``, which differs only in estimating those constants. The other
robust solvers are called once for each matrix.
"""

from typing import NamedTuple

import numpy as np

from restoration.base.jit import kernel
from restoration.solvers.api import solve

TUNED = ("auto", "route-admm", "route-bcd", "route-svt")
_ROUNDS = 6
_RIDGE = np.float32(1e-3)  # keeps a row whose entries are all rejected where it was


class Fits(NamedTuple):
    """Low-rank parts and weights, shaped as the matrices are."""

    low_rank: np.ndarray
    weights: np.ndarray


def fit_rank_one(matrices: np.ndarray, solver: str) -> Fits:
    """Fit count x few x many float32 values, in units such that an outlier is off by over 1.

    NaN is missing. The few rows of each matrix must be of about one scale.
    """
    if solver in TUNED:
        return Fits(*_route(np.ascontiguousarray(matrices, np.float32)))
    fits = Fits(np.zeros_like(matrices), np.zeros_like(matrices))
    for matrix, low_rank, weights in zip(matrices, *fits, strict=True):
        result = solve(matrix, solver=solver, rank=1)
        low_rank[:], weights[:] = result.low_rank, result.weights
    return fits


@kernel
def _route(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    count, few, many = matrices.shape
    fits, weights = np.empty_like(matrices), np.empty_like(matrices)
    left, right = np.empty(few, np.float32), np.empty(many, np.float32)
    above, below = np.empty(many, np.float32), np.empty(many, np.float32)
    for k in range(count):
        matrix, trust = matrices[k], weights[k]
        _medians(matrix, right, left)
        left.fill(1)
        for _ in range(_ROUNDS):
            for j in range(many):
                above[j], below[j] = _RIDGE * right[j], _RIDGE
            for i in range(few):
                cross = norm = _RIDGE
                for j in range(many):
                    # Equation 18's sigmoid, as a power: a half at 1, and nearly a step.
                    square = (matrix[i, j] - left[i] * right[j]) ** 2
                    known = square < np.float32(1e3)
                    weight = np.float32(1) / (np.float32(1) + (square * square) ** 2)
                    trust[i, j] = weight if known else np.float32(0)
                    fits[k, i, j] = weight * matrix[i, j] if known else np.float32(0)
                    cross += fits[k, i, j] * right[j]
                    norm += trust[i, j] * right[j] * right[j]
                left[i] = cross / norm
                for j in range(many):
                    above[j] += fits[k, i, j] * left[i]
                    below[j] += trust[i, j] * left[i] * left[i]
            for j in range(many):
                right[j] = above[j] / below[j]
        for i in range(few):
            for j in range(many):
                fits[k, i, j] = left[i] * right[j]
    return fits, weights


@kernel
def _medians(matrix: np.ndarray, out: np.ndarray, spare: np.ndarray) -> None:
    """Of each column's observed entries, or 0."""
    for j in range(matrix.shape[1]):
        count = 0
        for i in range(len(matrix)):
            if np.isnan(matrix[i, j]):
                continue
            at, count = count, count + 1
            while at and spare[at - 1] > matrix[i, j]:
                spare[at], at = spare[at - 1], at - 1
            spare[at] = matrix[i, j]
        out[j] = (spare[(count - 1) // 2] + spare[count // 2]) / 2 if count else 0
