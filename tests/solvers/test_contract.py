"""What every solver in the table must do."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from restoration.base.errors import Cancelled
from restoration.base.monitor import Monitor
from restoration.solvers.api import solve
from restoration.solvers.result import Stop
from restoration.solvers.table import SOLVERS

pytestmark = pytest.mark.parametrize("solver", SOLVERS)


def planted(shape=(120, 80), rank=3, missing=0.0):
    rng = np.random.default_rng(0)
    truth = rng.uniform(0.2, 1, (shape[0], rank)) @ rng.uniform(0.2, 1, (rank, shape[1]))
    outliers = rng.random(shape) < 0.1
    data = truth + rng.normal(0, 0.005, shape) + outliers * rng.choice([-3, 2, 8], shape)
    data[rng.random(shape) < missing] = np.nan
    return data, truth, outliers


def error(found, truth):
    return np.linalg.norm(found - truth) / np.linalg.norm(truth)


@pytest.mark.parametrize("missing", [0, 0.3])
@pytest.mark.parametrize("shape", [(120, 80), (40, 700), (700, 40)])
def test_planted_matrix_and_outliers_come_back(solver, shape, missing):
    data, truth, outliers = planted(shape, missing=missing)
    result = solve(data, solver=solver, rank=3)
    observed = ~np.isnan(data)
    assert result.converged
    assert (result.left.shape, result.right.shape) == ((shape[0], 3), (3, shape[1]))
    assert error(result.low_rank, truth) < 0.02
    assert np.mean((result.weights < 0.5)[observed] == outliers[observed]) > 0.995
    assert ((result.weights >= 0) & (result.weights <= observed)).all()


@pytest.mark.parametrize("factor", [1e-200, 1e-3, 1e200])
def test_scaling_the_input_scales_the_answer(solver, factor):
    data = planted()[0]
    plain, scaled = (solve(data * each, solver=solver, rank=3) for each in (1, factor))
    assert error(scaled.low_rank / factor, plain.low_rank) < 1e-3


@pytest.mark.parametrize(("given", "returned"), [("f4", "f4"), (">f8", "f8"), ("i2", "f8")])
def test_precision_is_kept_and_the_input_unchanged(solver, given, returned):
    data = (100 * planted()[0]).astype(given)
    before = data.copy()
    result = solve(data, solver=solver, rank=3)
    assert result.low_rank.dtype == result.weights.dtype == returned
    np.testing.assert_array_equal(data, before)


@pytest.mark.parametrize("value", [0.0, -7.0])
@pytest.mark.parametrize("shape", [(1, 1), (30, 1), (1, 30), (20, 30)])
def test_constant_matrices(solver, shape, value):
    result = solve(np.full(shape, value), solver=solver)
    np.testing.assert_allclose(result.low_rank, value, rtol=0.02)
    assert result.weights.min() > 0.5


def test_a_single_column_is_its_own_fit(solver):
    column = np.geomspace(0.1, 10, 50)[:, None]
    assert error(solve(column, solver=solver).low_rank, column) < 0.02


def test_a_wholly_missing_row_and_column_spoil_nothing(solver):
    data, truth, _ = planted()
    data[0], data[:, 0] = np.nan, np.inf
    fit = solve(data, solver=solver, rank=3).low_rank
    assert error(fit[1:, 1:], truth[1:, 1:]) < 0.02
    assert not fit[0].any()
    assert not fit[:, 0].any()


def test_one_wild_entry_spoils_nothing(solver):
    data, truth, _ = planted()
    data[5, 5] = 1e300
    assert error(solve(data, solver=solver, rank=3).low_rank, truth) < 0.02


def test_the_same_seed_gives_the_same_answer_even_side_by_side(solver):
    data = planted((6000, 100))[0]
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: solve(data, solver=solver, rank=3, seed=4), range(2))
    np.testing.assert_array_equal(first.low_rank, second.low_rank)


def test_a_solver_that_is_cut_short_says_so(solver):
    result = solve(planted()[0], solver=solver, rank=3, max_iterations=2)
    assert (result.stop, result.converged) == (Stop.ITERATION_LIMIT, False)
    assert [record.iteration for record in result.history] == [1, 2]


def test_cancelling_stops_at_the_next_iteration(solver):
    shares = []
    monitor = Monitor(lambda _, share: (shares.append(share), monitor.cancel()))
    with pytest.raises(Cancelled):
        solve(planted()[0], solver=solver, rank=3, monitor=monitor)
    assert len(shares) == 1
