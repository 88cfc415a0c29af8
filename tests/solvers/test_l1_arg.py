"""l1-ARG: its kernels, its line search and its descent."""

from functools import partial

import numpy as np
import pytest

from restoration.solvers.l1_arg import kernels
from restoration.solvers.l1_arg.descent import Descent, line_search
from restoration.solvers.problem import Problem


def arrays():
    residual, first, second = np.random.default_rng(0).normal(size=(3, 999)).astype(np.float32)
    residual[::7] = np.nan
    return residual, first, second


def test_line_kernels_match_their_twins():
    residual, direction, _ = arrays()
    rest = residual - 0.3 * direction
    close = partial(pytest.approx, abs=1e-3)
    assert kernels.slope(residual, direction, 0.3) == close(np.nansum(direction * np.sign(rest)))
    assert kernels.gain(residual, direction, 0.3) == close(np.nansum(abs(residual) - abs(rest)))
    assert kernels.move(residual, direction, 0.3) == close(np.nansum(abs(rest)))
    np.testing.assert_allclose(residual, rest, atol=1e-6)


def test_direction_kernels_match_their_twins():
    residual, dual, projected = arrays()
    expected = np.nan_to_num(np.clip(residual + dual - projected, -0.5, 0.5))
    total = kernels.ascend(residual, dual, projected, 0.5)
    assert total == pytest.approx(np.nansum(expected * residual), rel=1e-5)
    np.testing.assert_allclose(dual, expected, atol=1e-6)
    expected = np.where(abs(residual) >= 0.5, np.sign(residual), 0)
    assert kernels.signs(residual, dual, 0.5) == np.count_nonzero(expected)
    np.testing.assert_array_equal(dual, expected)


@pytest.mark.parametrize("guess", [1e-4, 1, 1e4])
def test_the_line_search_stops_just_short_of_the_weighted_median(guess):
    _, direction, noise = arrays()
    residual = 3 * direction + noise
    median = np.quantile(residual / direction, 0.5, weights=abs(direction), method="inverted_cdf")
    assert 0.8 * median <= line_search(partial(kernels.slope, residual, direction), guess) <= median
    assert line_search(partial(kernels.slope, residual, -direction), guess) == 0


@pytest.mark.parametrize("update", ["follow_signs", "follow_dual"])
def test_the_objective_falls(update):
    rng = np.random.default_rng(0)
    data = rng.normal(size=(90, 3)) @ rng.normal(size=(3, 60))
    data += rng.choice([0, 9, np.nan], data.shape, p=[0.7, 0.1, 0.2])
    state, costs = Descent(Problem(data, 3, 0)), []
    for _ in range(12):
        costs.append(np.nansum(abs(data - state.left @ state.right)))
        assert state.cost == pytest.approx(costs[-1], rel=1e-5)
        state.alternate(getattr(state, update))
    assert (np.diff(costs) <= 1e-6 * costs[0]).all()
    assert costs[-1] < 0.9 * costs[0]
