"""Robust bilateral factorisation (Shang, Liu, Cheng and Cheng), Algorithm 1.

    minimise  ‖E‖₁ + λ ‖V‖*   subject to  U Vᵀ + E = X at the observed entries,  UᵀU = I    (6)

Departures are in docs/solvers/rbf.md.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from restoration.base.threads import over_ranges
from restoration.solvers.lagrangian import Lagrangian
from restoration.solvers.problem import Problem, Step
from restoration.solvers.shrinkage import sampled_magnitudes, soft_threshold
from restoration.solvers.working_copy import WorkingCopy

_BLOCK_ENTRIES = 500_000
_GROWTH = 1.2  # the paper's rho
_SETTLED = 1e-3  # the gap at which no further component is going to appear
_CLIFF = 10  # between the squares of neighbouring singular values
_MEDIAN_TO_DEVIATION = 1.4826


def iterate(problem: Problem) -> Iterator[Step]:
    """Run RBF. The problem's rank is the upper bound d, which is adjusted once."""
    assert problem.rank is not None
    matrix = WorkingCopy(problem)
    if problem.rank == matrix.data.shape[1]:
        yield matrix.itself()
        return
    state = Lagrangian(matrix, problem.regularisation * matrix.trace_weight(), _GROWTH)
    rng = np.random.default_rng(problem.seed)
    right = rng.standard_normal((problem.rank, matrix.data.shape[1])).astype(matrix.data.dtype)
    adjusted = False
    while True:
        left, right = update_factors(state.target, right, state.weight * state.threshold)
        gap = state.advance(left, right)  # equations 22 and 23, and lines 5 and 6
        if gap < _SETTLED and not adjusted:
            rank, adjusted = adjusted_rank(matrix.data, left, right), True
            left, right = left[:, :rank], right[:rank]
        yield Step(gap, partial(matrix.estimate, left, right))


def update_factors(
    target: np.ndarray, right: np.ndarray, threshold: float
) -> tuple[np.ndarray, np.ndarray]:
    """Equations 14 and 16, with the singular values moved into the left factor.

    The right factor stays orthonormal, so a component that is shrunk to zero keeps its direction
    and goes on improving until the threshold lets it through.
    """
    count, step = len(target), max(64, _BLOCK_ENTRIES // target.shape[1])
    projected = over_ranges(lambda a, b: target[a:b] @ right.T, count, step=step)
    basis = np.linalg.qr(np.vstack(projected))[0]
    parts = over_ranges(lambda a, b: basis[a:b].T @ target[a:b], count, step=step)
    turn, values, right = np.linalg.svd(np.sum(parts, 0), full_matrices=False)
    return np.dot(basis, turn * soft_threshold(values, threshold)), right


def adjusted_rank(data: np.ndarray, left: np.ndarray, right: np.ndarray) -> int:
    """Cut at the first cliff in the spectrum below which all could be noise, or is zero."""
    values = np.linalg.norm(left, axis=0)
    noise = _MEDIAN_TO_DEVIATION * np.median(sampled_magnitudes(data - np.dot(left, right)))
    edge = noise * sum(map(math.sqrt, data.shape))
    cuts = (values[1:] <= edge) & (values[:-1] ** 2 >= _CLIFF * values[1:] ** 2)
    return int(cuts.argmax()) + 1 if cuts.any() else len(values)
