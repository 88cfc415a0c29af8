from itertools import islice

import numpy as np
import pytest
from scipy.special import expit, xlogy

from restoration.solvers.api import solve
from restoration.solvers.problem import Problem
from restoration.solvers.route.bcd import descend, reweigh
from restoration.solvers.route.kernels import BETA, GAMMA
from restoration.solvers.route.svt import ThresholdingState
from restoration.solvers.shrinkage import shrink_singular_values


def planted(share):
    rng = np.random.default_rng(3)
    left, right = rng.normal(size=(100, 4)), rng.normal(size=(4, 90))
    noisy = left @ right + rng.normal(0, 0.1, (100, 90))
    return (
        np.where(rng.random((100, 90)) < share, rng.uniform(-20, 20, (100, 90)), noisy),
        left,
        right,
    )


@pytest.mark.parametrize("solver", ["route-bcd", "route-svt"])
def test_half_the_entries_may_be_outliers(solver):
    data, left, right = planted(0.5)
    fit = solve(data, solver=solver, rank=4).low_rank
    assert np.sqrt(np.mean((fit - left @ right) ** 2)) < 0.06


def test_block_descent_lowers_equation_10():
    data, left, right = planted(0.3)
    values = []
    for step in islice(descend(Problem(data, 4, 0), 1.1 * left, right, 50), 8):
        u, v, w = step.estimate()
        entropy = xlogy(w, w) + xlogy(1 - w, 1 - w)
        loss = 25 * w * (data - u @ v) ** 2 + BETA * (1 - w) + GAMMA * entropy
        values.append((np.sum(u**2) + np.sum(v**2)) / 2 + loss.sum())
    assert (np.diff(values) < 0).all()


def test_weights_are_equation_18():
    data, weights = np.append(np.linspace(-0.4, 0.4, 400), np.nan)[None], np.empty((1, 401))
    reweigh(data, np.zeros_like(data), 50.0, BETA, GAMMA, weights)
    expected = np.nan_to_num(expit((BETA - 25 * data**2) / GAMMA))
    np.testing.assert_allclose(weights, expected, atol=1e-12)


def test_the_low_rank_step_thresholds_singular_values():
    data = planted(0)[0]
    u, values, _ = np.linalg.svd(data)
    state, threshold = ThresholdingState(data, u[:, :5], data), values[2:4].mean()
    state.advance(50, 1 / threshold, 1)
    left, right, _ = state.estimate()
    expected = np.matmul(*shrink_singular_values(data, threshold))
    np.testing.assert_allclose(left @ right, expected, atol=1e-4)
