"""Each shrinkage rule minimises its objective, and each kernel matches its NumPy twin."""

import numpy as np
import pytest

from restoration.solvers import shrinkage

VALUES = np.linspace(-3, 3, 41)
GRID = np.arange(-3000, 3001)[:, None] / 1000


def test_soft_threshold_minimises_its_objective():
    def cost(x):
        return 0.7 * abs(x) + (x - VALUES) ** 2 / 2

    assert (cost(shrinkage.soft_threshold(VALUES, 0.7)) <= cost(GRID).min(axis=0) + 1e-12).all()


def test_hard_threshold_minimises_its_objective():
    def cost(sparse):
        return 0.7**2 * (sparse != 0) + (VALUES - 0.5 - sparse) ** 2

    target, inlying = np.full(42, 0.5), np.empty(42)
    shrinkage.hard_threshold_step(np.append(VALUES, np.nan), target, 0.7, inlying)
    sparse = VALUES - target[:-1]
    assert (cost(sparse) <= cost(GRID).min(axis=0) + 1e-12).all()
    np.testing.assert_array_equal(inlying[:-1], sparse == 0)
    assert target[-1] == inlying[-1] == 0


@pytest.mark.parametrize(("threshold", "rank"), [(4, None), (4, 2), (0, None), (99, None)])
def test_singular_value_shrinkage_matches_the_svd(threshold, rank):
    matrix = np.random.default_rng(0).normal(size=(20, 8))
    u, values, v = np.linalg.svd(matrix, full_matrices=False)
    left, right = shrinkage.shrink_singular_values(matrix, threshold, rank)
    expected = (u * (values - threshold).clip(0))[:, :rank] @ v[:rank]
    np.testing.assert_allclose(left @ right, expected, atol=1e-10)


def test_singular_value_shrinkage_minimises_its_objective():
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(20, 8))

    def cost(x):
        return 4 * np.linalg.norm(x, "nuc") + np.sum((x - matrix) ** 2) / 2

    best = np.matmul(*shrinkage.shrink_singular_values(matrix, 4))
    nudges = [0.01 * best, -0.01 * best, *rng.normal(0, 0.01, (50, 20, 8))]
    assert all(cost(best) < cost(best + nudge) for nudge in nudges)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_lagrangian_step_matches_its_twin(dtype):
    data, fit, multiplier = np.random.default_rng(0).normal(size=(3, 999)).astype(dtype)
    missing = np.arange(999) % 5 == 0
    data[missing] = multiplier[missing] = 0
    shifted = data - fit + multiplier
    sparse = np.where(missing, shifted, shrinkage.soft_threshold(shifted, 0.6))
    gap = data - fit - sparse
    stepped = (multiplier + gap) / 1.2
    total = shrinkage.soft_threshold_step(
        np.where(missing, np.nan, data), fit, multiplier, 0.6, 1.2
    )
    assert total == pytest.approx(gap @ gap, rel=1e-5)
    np.testing.assert_allclose(multiplier, stepped, atol=1e-5)
    np.testing.assert_allclose(fit, data - sparse + stepped, atol=1e-5)


@pytest.mark.parametrize("noise", [0, 0.1, 5])
def test_weights_part_noise_from_outliers(noise):
    residual = np.random.default_rng(0).normal(0, noise, 500_000)
    residual[:3] = np.nan, 1 + 10 * noise, 2 + 20 * noise
    weights = shrinkage.residual_weights(residual)
    assert 0 == weights[0] < weights[2] < weights[1] < 0.5 < weights[3:].min() <= weights.max() <= 1
