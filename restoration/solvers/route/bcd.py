"""ROUTE by block coordinate descent (the paper's Algorithm 1), on the objective of equation 10.

Each column of V, each row of U and each weight in turn takes its best value, so the objective
never rises. It stays near its start, which is therefore that of `restoration.solvers.route.admm`.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from restoration.base.jit import kernel
from restoration.solvers.problem import Estimate, Problem, Step
from restoration.solvers.regression import regress
from restoration.solvers.route.admm import find_start
from restoration.solvers.route.kernels import BETA, GAMMA
from restoration.solvers.route.state import State
from restoration.solvers.tiles import by_rows

_SATURATED = 30.0  # beyond this the sigmoid is 0 or 1 to within 1e-13


def iterate(problem: Problem) -> Iterator[Step]:
    """Yield the relative change of UV after each iteration."""
    left, right, alpha = (yield from find_start(problem, State))[1:]
    yield from descend(problem, left, right, alpha)


def descend(problem: Problem, left: np.ndarray, right: np.ndarray, alpha: float) -> Iterator[Step]:
    """Iterate from these factors."""
    data = np.ascontiguousarray(problem.data, np.float64)
    left, right = _balanced(left.astype(float), right.astype(float))
    known, fit, weights = np.nan_to_num(data), left @ right, np.empty_like(data)
    reweigh(data, fit, alpha, BETA, GAMMA, weights)

    def update_rows(rows: slice) -> float:
        left[rows] = regress(known[rows], weights[rows], right.T, 1 / alpha)[0]
        before = fit[rows].copy()
        np.dot(left[rows], right, out=fit[rows])
        reweigh(data[rows], fit[rows], alpha, BETA, GAMMA, weights[rows])
        return float(np.square(fit[rows] - before).sum())

    while True:  # equations 12 and 14, divided through by alpha, are ridge regressions
        right = regress(known.T, weights.T, left, 1 / alpha)[0].T
        change = math.sqrt(sum(by_rows(update_rows, data.shape)))
        yield Step(change / problem.size, partial(Estimate, left, right, weights))


@kernel
def reweigh(
    data: np.ndarray, fit: np.ndarray, alpha: float, beta: float, gamma: float, out: np.ndarray
) -> None:
    """Equation 18, and 0 at a missing entry."""
    for i in range(data.shape[0]):
        for j in range(data.shape[1]):
            exponent = (alpha / 2 * (data[i, j] - fit[i, j]) ** 2 - beta) / gamma
            if abs(exponent) < _SATURATED:
                out[i, j] = 1 / (1 + math.exp(exponent))
            else:
                out[i, j] = 1.0 if exponent < 0 else 0.0


def _balanced(left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The factors of the same product whose |U|² + |V|² is least."""
    basis, triangle = np.linalg.qr(left)
    turn, values, directions = np.linalg.svd(triangle @ right, full_matrices=False)
    return basis @ turn * np.sqrt(values), np.sqrt(values)[:, None] * directions
