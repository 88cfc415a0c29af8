import numpy as np
import pytest

from restoration.solvers.api import solve
from restoration.solvers.auto.factors import without_local_component
from restoration.solvers.auto.mixture import Entries, Mixture, _expect


def planted(shape, rank, share, noise=0.1, seed=0):
    rng = np.random.default_rng(seed)
    truth = rng.normal(size=(shape[0], rank)) @ rng.normal(size=(rank, shape[1]))
    outliers = rng.random(shape) < share
    data = np.where(outliers, rng.uniform(-20, 20, shape), truth + rng.normal(0, noise, shape))
    return data, truth


@pytest.mark.parametrize(
    ("shape", "rank", "share"),
    [
        ((100, 100), 4, 0),
        ((100, 100), 4, 0.5),
        ((120, 120), 4, 0.7),
        ((150, 200), 12, 0.2),
        ((9000, 50), 2, 0.2),
    ],
)
def test_rank_is_found_and_the_error_is_near_an_oracles(shape, rank, share):
    data, truth = planted(shape, rank, share)
    result = solve(data)
    oracle = 0.1 * np.sqrt(rank * (sum(shape) - rank) / (data.size * (1 - share)))
    assert result.rank == rank
    assert np.sqrt(np.mean((result.low_rank - truth) ** 2)) < (1.2 + 0.5 * (share > 0.5)) * oracle


def test_a_block_of_outliers_does_not_become_a_component():
    data, truth = planted((200, 150), 3, 0, noise=0)
    data[20:35, 30:70] = 6
    result = solve(data)
    assert result.rank == 3
    np.testing.assert_allclose(result.low_rank, truth, atol=1e-5)


def test_only_a_component_of_few_rows_is_local():
    rng = np.random.default_rng(0)
    left, right = rng.normal(size=(100, 4)), rng.normal(size=(80, 4))
    assert without_local_component(left, right) is None
    left[8:, 3] = 0
    turn = np.linalg.qr(rng.normal(size=(4, 4)))[0]
    smaller = without_local_component(left @ turn, right @ turn)
    np.testing.assert_allclose((smaller[0] @ smaller[1].T)[8:], (left @ right.T)[8:], atol=0.02)


def test_weighing_matches_the_mixtures_densities():
    data = np.random.default_rng(0).normal(0, 2, (30, 30))
    data[0, 0] = np.nan
    entries, mixture, zeros = Entries(data), Mixture(0.5, 4, 0.7), np.zeros_like(data)
    entries.weigh(zeros, zeros, zeros, mixture)
    bell, broad = mixture.densities(data)
    np.testing.assert_allclose(entries.inlier, np.nan_to_num(bell / (bell + broad)), atol=1e-3)


def test_the_fused_expectation_follows_the_densities():
    residuals = np.abs(np.random.default_rng(0).standard_cauchy(5000))
    mixture = Mixture(0.7, 4.0, 0.8)
    bell, broad = mixture.densities(residuals)
    inlier, squares = bell / (bell + broad), residuals**2
    wanted = inlier.sum(), inlier @ squares, (1 - inlier) @ (4 * squares / (48 + squares))
    np.testing.assert_allclose(_expect(squares, 0.7, 4.0, mixture.odds), wanted, rtol=1e-5)
