"""The batched forms against the general ones."""

import numpy as np
import pytest

from restoration import solve
from restoration.solvers.batched.rank_one import TUNED, fit_rank_one
from restoration.solvers.batched.shrinkage import shrink, wiener

IDENTITY = np.array([np.eye(64)] * 2, np.float32)


def views(count=3):
    rng = np.random.default_rng(0)
    truth = rng.uniform(0.95, 1.05, (count, 7, 1)) * rng.uniform(10, 40, (count, 1, 200))
    outliers = np.zeros(truth.shape, bool)
    outliers[:, 0, 20:50] = outliers[:, 3, 100:110] = True
    data = truth + rng.normal(0, 0.15, truth.shape) + 12 * outliers
    data[:, 6, :60] = np.nan
    return data.astype(np.float32), truth, outliers


@pytest.mark.parametrize("solver", TUNED)
def test_the_tuned_fit_is_the_general_solvers(solver):
    data, truth, outliers = views(1)
    fits, general = fit_rank_one(data, solver), solve(data[0], solver=solver, rank=1)
    assert np.abs(fits.low_rank - truth).max() < 0.3
    assert np.abs(fits.low_rank[0] - general.low_rank).mean() < 0.05
    np.testing.assert_array_equal(fits.weights < 0.5, outliers | np.isnan(data))
    assert np.mean((fits.weights[0] < 0.5) == (general.weights < 0.5)) > 0.99


def test_other_solvers_are_called_for_each_matrix():
    data, _, outliers = views()
    assert (fit_rank_one(data, "l0-bcd").weights[outliers] < 0.5).all()
    assert (fit_rank_one(data, "svd").weights[outliers] == 1).all()


def groups(rows):
    rng = np.random.default_rng(1)
    signal = rng.normal(size=(4, rows, 3)) @ rng.normal(size=(4, 3, 64)) * 2
    return (signal + rng.normal(size=signal.shape)).astype(np.float32), signal.astype(np.float32)


def centred(matrices):
    return matrices - matrices.mean(1, keepdims=True)


@pytest.mark.parametrize("rows", [16, 48])
def test_shrinking_keeps_what_an_svd_finds_above_the_noise(rows):
    noisy, _ = groups(rows)
    left, values, right = np.linalg.svd(centred(noisy), full_matrices=False)
    kept = left[..., :3] * values[:, None, :3] @ right[:, :3]
    shrink(noisy, IDENTITY, 1.5)
    assert np.std(centred(noisy) - kept) < 0.06


@pytest.mark.parametrize("rows", [16, 48])
def test_wiener_gains_are_those_in_the_pilots_singular_basis(rows):
    noisy, pilot = groups(rows)
    left, values, _ = np.linalg.svd(centred(pilot), full_matrices=False)
    gains = values**2 / (values**2 + 64 * 0.8)
    expected = (left * gains[:, None]) @ left.swapaxes(1, 2) @ centred(noisy)
    wiener(noisy, pilot, IDENTITY, 0.8)
    np.testing.assert_allclose(centred(noisy), expected, atol=2e-3)
