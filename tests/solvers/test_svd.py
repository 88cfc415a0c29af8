import numpy as np

from restoration import solve


def test_it_is_the_truncated_svd_and_trusts_everything():
    data = np.random.default_rng(0).normal(size=(30, 50))
    data[3, 4] = 40
    left, values, right = np.linalg.svd(data, full_matrices=False)
    result = solve(data, solver="svd", rank=2)
    np.testing.assert_allclose(result.low_rank, left[:, :2] * values[:2] @ right[:2], atol=1e-9)
    assert result.converged
    assert result.weights.min() == 1


def test_missing_entries_are_filled_and_get_no_weight():
    rng = np.random.default_rng(0)
    truth = rng.uniform(1, 2, (60, 2)) @ rng.uniform(1, 2, (2, 40))
    missing = rng.random(truth.shape) < 0.2
    result = solve(np.where(missing, np.nan, truth), solver="svd", rank=2)
    np.testing.assert_allclose(result.low_rank, truth, rtol=0.01)
    np.testing.assert_array_equal(result.weights == 0, missing)
