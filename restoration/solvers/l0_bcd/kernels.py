"""The small least-squares problem of each row or column, from its normal equations."""

import numpy as np

from restoration.base.jit import kernel

# A pull towards the previous value, relative to the Gram matrix's trace. It settles rows with
# fewer entries than components, and moves no fixed point.
_PROXIMAL = 1e-7
_MOST_STEPS = 100
_SMALL_STEP = 1e-10  # the squared length of an MM step, relative to that of the row


@kernel
def _cholesky_solve(gram: np.ndarray, lower: np.ndarray, vector: np.ndarray) -> None:
    rank = len(vector)
    for i in range(rank):
        for j in range(i + 1):
            rest = gram[i, j]
            for k in range(j):
                rest -= lower[i, k] * lower[j, k]
            lower[i, j] = np.sqrt(rest) if i == j else rest / lower[j, j]
        for k in range(i):
            vector[i] -= lower[i, k] * vector[k]
        vector[i] /= lower[i, i]
    for i in range(rank - 1, -1, -1):
        for k in range(i + 1, rank):
            vector[i] -= lower[k, i] * vector[k]
        vector[i] /= lower[i, i]


@kernel
def _majorise(gram: np.ndarray, moment: np.ndarray, row: np.ndarray, slope: np.ndarray) -> None:
    """Equations 36 and 37, repeated.

    Lemma 1's Q is the diagonal of the Gram matrix's row sums, which bounds it as none is negative.
    """
    rank = len(row)
    for _ in range(_MOST_STEPS):
        for i in range(rank):
            gradient, bound = -moment[i], 0.0
            for j in range(rank):
                gradient += gram[i, j] * row[j]
                bound += gram[i, j]
            slope[i] = gradient / bound
        moved, length = 0.0, 0.0
        for i in range(rank):
            value = max(row[i] - slope[i], 0.0)
            moved += (value - row[i]) ** 2
            length += value * value
            row[i] = value
        if moved <= _SMALL_STEP * length:
            break


@kernel
def solve_rows(
    grams: np.ndarray, moments: np.ndarray, factor: np.ndarray, non_negative: bool
) -> None:
    """Move each row u of ``factor`` to minimise uᵀ gram u - 2 momentᵀ u (equations 16 and 32).

    ``grams`` and ``moments`` are used up. A row without entries stays as it is.
    """
    count, rank = factor.shape
    lower, free = np.empty((rank, rank)), np.empty(rank)
    for index in range(count):
        gram, moment, row = grams[index], moments[index], factor[index]
        pull = 0.0
        for i in range(rank):
            pull += _PROXIMAL * gram[i, i]
        if pull < 1e-100:
            continue
        for i in range(rank):
            gram[i, i] += pull
            moment[i] += pull * row[i]
            free[i] = moment[i]
        _cholesky_solve(gram, lower, free)
        feasible = True
        for i in range(rank):
            feasible &= free[i] >= 0
        if feasible or not non_negative:
            for i in range(rank):
                row[i] = free[i]
        else:
            _majorise(gram, moment, row, free)
