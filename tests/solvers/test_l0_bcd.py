"""l0-BCD: its row solver, its threshold and its descent."""

import numpy as np
import pytest
from scipy.optimize import nnls

from restoration.solvers.api import solve
from restoration.solvers.l0_bcd.descent import Descent, outlier_threshold
from restoration.solvers.l0_bcd.kernels import solve_rows
from restoration.solvers.problem import Problem


def noisy(low):
    rng = np.random.default_rng(0)
    truth = rng.uniform(low, 1.5, (90, 3)) @ rng.uniform(low, 1.5, (3, 60))
    data = rng.normal(truth, np.where(rng.random(truth.shape) < 0.1, 3, 0.1))
    return np.where(rng.random(truth.shape) < 0.2, np.nan, data), truth


@pytest.mark.parametrize("non_negative", [False, True])
def test_rows_match_a_library_solver(non_negative):
    rng = np.random.default_rng(0)
    designs, targets = rng.random((30, 20, 4)) ** 3, rng.normal(0.5, 1, (30, 20))
    twin = nnls if non_negative else np.linalg.lstsq
    expected = [twin(design, target)[0] for design, target in zip(designs, targets, strict=True)]
    rows, moments = np.ones((30, 4)), np.einsum("nij,ni->nj", designs, targets)
    solve_rows(designs.transpose(0, 2, 1) @ designs, moments, rows, non_negative)
    np.testing.assert_allclose(rows, expected, atol=1e-3)


@pytest.mark.parametrize("count", [1000, 2_000_000])
def test_the_threshold_is_three_deviations_at_any_size(count):
    magnitudes = np.abs(np.random.default_rng(0).normal(0, 2, count))
    assert outlier_threshold(magnitudes) == pytest.approx(6, rel=0.1)


@pytest.mark.parametrize("fast", [False, True])
@pytest.mark.parametrize("non_negative", [False, True])
def test_the_objective_falls(fast, non_negative):
    data = noisy(0)[0]
    state, costs = Descent(Problem(data, 3, 0), fast=fast, non_negative=non_negative), []
    if non_negative:
        state.constrain()
    for _ in range(15):
        state.update_factors()
        state.update_outliers()
        costs.append(
            np.nansum(np.minimum(abs(data - state.left @ state.right), state.threshold) ** 2)
        )
    assert (np.diff(costs) <= 1e-9).all()
    assert costs[-1] < 0.999 * costs[0]


@pytest.mark.parametrize("solver", ["l0-bcd-mm", "l0-bcd-mm-f"])
@pytest.mark.parametrize("low", [0, -1.5])
def test_factors_stay_non_negative_on_data_with_negative_entries(solver, low):
    data, truth = noisy(low)
    result = solve(data, solver=solver, rank=3)
    assert solve(data, solver=solver, rank=3, max_iterations=1).low_rank.min() >= 0
    assert np.nanmin(data) < 0 <= min(result.left.min(), result.right.min())
    assert np.abs(result.low_rank - truth).mean() < (np.abs(truth).mean() if low else 0.05)


@pytest.mark.parametrize("solver", ["l0-bcd", "l0-bcd-f", "l0-bcd-mm", "l0-bcd-mm-f"])
def test_black_rows_do_not_turn_the_rest_into_outliers(solver):
    rng = np.random.default_rng(0)
    truth = np.outer(rng.random(500) * (rng.random(500) < 0.3), rng.uniform(0.5, 1.5, 8))
    np.testing.assert_allclose(solve(truth, solver=solver, rank=1).low_rank, truth, atol=1e-3)
