"""What every solver in the table must do."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from restoration.base.errors import Cancelled
from restoration.base.monitor import Monitor
from restoration.solvers.api import solve
from restoration.solvers.result import Stop
from restoration.solvers.table import SOLVERS

ROBUST = [name for name, row in SOLVERS.items() if row.robust]  # test_svd.py has the baseline
CONTINUOUS = [name for name in ROBUST if not SOLVERS[name].ratings]
every_solver = pytest.mark.parametrize("solver", ROBUST)
continuous = pytest.mark.parametrize("solver", CONTINUOUS)
for_ratings = pytest.mark.parametrize("solver", sorted({*ROBUST} - {*CONTINUOUS}))


def able(ability):
    names = [name for name in CONTINUOUS if getattr(SOLVERS[name], ability)]
    return pytest.mark.parametrize("solver", names)


def planted(shape=(120, 80), rank=3, missing=0.0):
    rng = np.random.default_rng(0)
    truth = rng.uniform(0.2, 1, (shape[0], rank)) @ rng.uniform(0.2, 1, (rank, shape[1]))
    outliers = rng.random(shape) < 0.1
    data = truth + rng.normal(0, 0.005, shape) + outliers * rng.choice([-3, 2, 8], shape)
    data[rng.random(shape) < missing] = np.nan
    return data, truth, outliers


def stars(shape=(120, 80)):
    rng = np.random.default_rng(0)
    scores = rng.normal(size=(shape[0], 2)) @ rng.normal(size=(2, shape[1]))
    return 1.0 + np.digitize(scores, np.quantile(scores, [0.2, 0.4, 0.6, 0.8]))


def data_for(solver, shape=(120, 80)):
    return stars(shape) if SOLVERS[solver].ratings else planted(shape)[0]


def error(found, truth):
    return np.linalg.norm(found - truth) / np.linalg.norm(truth)


@pytest.mark.parametrize("missing", [0, 0.3])
@pytest.mark.parametrize("shape", [(120, 80), (40, 700), (700, 40)])
@continuous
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
@every_solver
def test_scaling_the_input_scales_the_answer(solver, factor):
    data = data_for(solver)
    plain, scaled = (solve(data * each, solver=solver, rank=3) for each in (1, factor))
    assert error(scaled.low_rank / factor, plain.low_rank) < 1e-3


@pytest.mark.parametrize(("given", "returned"), [("f4", "f4"), (">f8", "f8"), ("i2", "f8")])
@every_solver
def test_precision_is_kept_and_the_input_unchanged(solver, given, returned):
    data = (100 * data_for(solver)).astype(given)
    before = data.copy()
    result = solve(data, solver=solver, rank=3)
    assert result.low_rank.dtype == result.weights.dtype == returned
    np.testing.assert_array_equal(data, before)


@pytest.mark.parametrize("value", [0.0, -7.0])
@pytest.mark.parametrize("shape", [(1, 1), (30, 1), (1, 30), (20, 30)])
@every_solver
def test_constant_matrices(solver, shape, value):
    value = abs(value) if SOLVERS[solver].non_negative else value
    result = solve(np.full(shape, value), solver=solver)
    np.testing.assert_allclose(result.low_rank, value, rtol=0.02)
    assert result.weights.min() > 0.5


@every_solver
def test_a_single_column_is_its_own_fit(solver):
    column = stars((50, 1)) if SOLVERS[solver].ratings else np.geomspace(0.1, 10, 50)[:, None]
    assert error(solve(column, solver=solver).low_rank, column) < 0.02


@continuous
def test_a_wholly_missing_row_and_column_spoil_nothing(solver):
    data, truth, _ = planted()
    data[0], data[:, 0] = np.nan, np.inf
    fit = solve(data, solver=solver, rank=3).low_rank
    assert error(fit[1:, 1:], truth[1:, 1:]) < 0.02
    assert not fit[0].any()
    assert not fit[:, 0].any()


@continuous
def test_one_wild_entry_spoils_nothing(solver):
    data, truth, _ = planted()
    data[5, 5] = 1e300
    assert error(solve(data, solver=solver, rank=3).low_rank, truth) < 0.02


@every_solver
def test_the_same_seed_gives_the_same_answer_even_side_by_side(solver):
    data = data_for(solver, (1100, 30) if SOLVERS[solver].ratings else (3000, 50))
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: solve(data, solver=solver, rank=3, seed=4), range(2))
    np.testing.assert_array_equal(first.low_rank, second.low_rank)


@every_solver
def test_a_solver_that_is_cut_short_says_so(solver):
    result = solve(data_for(solver), solver=solver, rank=3, max_iterations=2)
    assert (result.stop, result.converged) == (Stop.ITERATION_LIMIT, False)
    assert [record.iteration for record in result.history] == [1, 2]


@every_solver
def test_cancelling_stops_at_the_next_iteration(solver):
    shares = []
    monitor = Monitor(lambda _, share: (shares.append(share), monitor.cancel()))
    with pytest.raises(Cancelled):
        solve(data_for(solver), solver=solver, rank=3, progress=monitor.advance)
    assert len(shares) == 1


@able("finds_rank")
def test_the_rank_need_not_be_given(solver):
    data, truth, _ = planted()
    assert error(solve(data, solver=solver).low_rank, truth) < 0.02


@able("non_negative")
def test_non_negative_factors_have_no_negative_entry(solver):
    result = solve(planted()[0], solver=solver, rank=3)
    assert min(result.left.min(), result.right.min()) >= 0


@for_ratings
@pytest.mark.parametrize("shape", [(120, 80), (60, 400), (400, 60)])
def test_planted_ratings_come_back_around_a_missing_row_and_column(solver, shape):
    truth = stars(shape)
    hidden = np.random.default_rng(1).random(shape) < 0.3
    hidden[0] = hidden[:, 0] = True
    result = solve(np.where(hidden, np.nan, truth), solver=solver)
    assert result.converged
    assert np.mean((result.low_rank == truth)[1:, 1:][hidden[1:, 1:]]) > 0.85
    assert np.isin(result.low_rank, truth).all()
    assert ((result.weights >= 0) & (result.weights <= ~hidden)).all()
