import numpy as np
import pytest
from route_reference import ReferenceState

from restoration.solvers.api import solve
from restoration.solvers.route.state import State
from restoration.solvers.start import robust_start


def papers_matrix(seed, share, shape=(100, 100), rank=4, noise=0.1):
    rng = np.random.default_rng(seed)
    truth = rng.normal(size=(shape[0], rank)) @ rng.normal(size=(rank, shape[1]))
    noisy = truth + rng.normal(0, noise, shape)
    return np.where(rng.random(shape) < share, rng.uniform(-20, 20, shape), noisy), truth


def rmse(data, truth, rank=4):
    return np.sqrt(np.mean((solve(data, solver="route-admm", rank=rank).low_rank - truth) ** 2))


@pytest.mark.parametrize("width", [0, 0.5])
@pytest.mark.parametrize(("shape", "rank"), [((700, 3), 1), ((90, 70), 4), ((1100, 600), 9)])
def test_kernels_follow_the_printed_iteration(shape, rank, width):
    data, truth = papers_matrix(0, 0.2, shape, rank)
    data[::3, ::2] = np.nan
    left = robust_start(data, rank, 0, 0.5)[0].astype(float)
    fused, plain = State(data, left, truth), ReferenceState(data, left, truth)
    for penalty in 20 * 1.1 ** np.arange(3):
        constants = 50, penalty, 1.1, 1.05, width
        assert fused.advance(*constants) == pytest.approx(plain.advance(*constants), rel=1e-3)
    for found, wanted in zip(fused.estimate(), plain.estimate(), strict=True):
        assert np.abs(found - wanted).mean() < 1e-3 * np.abs(wanted).mean()


@pytest.mark.parametrize(("share", "published"), [(0.3, 0.0523), (0.5, 0.0676), (0.7, 0.3294)])
def test_the_papers_first_table_is_matched(share, published):
    assert np.mean([rmse(*papers_matrix(seed, share)) for seed in range(10)]) < published


def test_noise_stronger_than_the_papers_is_not_taken_for_outliers():
    data, _ = papers_matrix(0, 0, noise=0.6)
    assert solve(data, solver="route-admm", rank=4).weights.mean() > 0.95


@pytest.mark.parametrize("seed", range(4))
def test_rows_much_larger_than_the_rest_are_not_lost(seed):
    assert rmse(*papers_matrix(seed, 0.1, (200, 100), rank=1), rank=1) < 0.02


@pytest.mark.parametrize(("columns", "missing"), [(3, 0), (5, 0.3), (9, 0.5)])
def test_rows_of_few_entries_follow_their_majority(columns, missing):
    rng = np.random.default_rng(0)
    truth = np.outer(rng.uniform(0.8, 1.2, 5000), np.linspace(0.9, 1.1, columns))
    wrong, seen = rng.random(truth.shape) < 0.1, rng.random(truth.shape) >= missing
    data = truth * rng.normal(1, 0.02, truth.shape) * np.where(wrong, 2.0, 1)
    result = solve(np.where(seen, data, np.nan), solver="route-admm", rank=1)
    clear = ((seen & ~wrong).sum(1) > (seen & wrong).sum(1))[:, None] & seen
    assert np.mean((result.weights < 0.5)[clear] == wrong[clear]) > 0.995
