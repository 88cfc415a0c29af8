import subprocess
import sys

import numpy as np
import pytest

from restoration import InputError
from restoration.solvers.api import solve
from restoration.solvers.regression import irls, regress
from restoration.solvers.result import Result, Stop


def plain_regression(values, weights, basis, ridge, relative_ridge=0):
    grams = np.einsum("ij,ja,jb->iab", weights, basis, basis, dtype=float)
    ridges = ridge + relative_ridge * np.einsum("iaa->i", grams)[:, None, None]
    inverses = np.linalg.inv(grams + ridges * np.eye(basis.shape[1]))
    coefficients = np.einsum("iab,ib->ia", inverses, weights * values @ basis)
    return coefficients, np.einsum("ja,iab,jb->ij", basis, inverses, basis)


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float32, 1e-4), (np.float64, 1e-9)])
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("rank", [1, 6])
def test_regression_matches_numpy(dtype, tolerance, order, rank):
    rng = np.random.default_rng(0)
    values, weights = (rng.random((2500, 20)).astype(dtype, order) for _ in "vw")  # two blocks
    problem = values, weights, rng.normal(size=(20, rank)), rng.random(rank)
    coefficients, variances = plain_regression(*problem, 0.01)
    for judged in (False, True):
        found = regress(*problem, relative_ridge=0.01, judged=judged)
        assert found[0].dtype == dtype
        np.testing.assert_allclose(found[0], coefficients, atol=tolerance)
    np.testing.assert_allclose(found[1], variances, atol=tolerance)


def test_irls_follows_its_schedule():
    rng = np.random.default_rng(0)
    values, basis = rng.normal(size=(9, 20)), rng.normal(size=(20, 3))

    def weigh(fitted, width):
        return np.exp(-np.abs(values - fitted) / width)

    first = plain_regression(values, weigh(0, 3), basis, 0.1)[0]
    coefficients, weights = irls(values, basis, weigh, (3, 1), ridge=0.1)
    np.testing.assert_allclose(weights, weigh(first @ basis.T, 1))
    np.testing.assert_allclose(coefficients, plain_regression(values, weights, basis, 0.1)[0])


@pytest.mark.parametrize(("dtype", "unit"), [(np.float32, 1), (np.float64, 1e-30)])
def test_transform_recovers_new_rows_despite_outliers_and_gaps(dtype, unit):
    rng = np.random.default_rng(0)
    truth = rng.normal(size=(200, 3)) @ rng.normal(size=(3, 80))
    data = truth + rng.normal(0, 0.01, truth.shape)
    result = solve((data[:100] * unit).astype(dtype), rank=3)
    new, chance = data[100:], rng.random((100, 80))
    new[chance < 0.2] = rng.uniform(-50, 50, np.count_nonzero(chance < 0.2))
    new[chance > 0.8], new[0], new[1, 0] = np.nan, np.nan, np.inf
    coefficients = result.transform((new * unit).astype(dtype))
    assert (coefficients.shape, coefficients.dtype) == ((100, 3), dtype)
    assert not coefficients[0].any()
    np.testing.assert_allclose(coefficients[1:] @ result.right / unit, truth[101:], atol=0.03)


def test_transform_keeps_weak_components_and_passes_over_empty_ones():
    right = np.random.default_rng(0).normal(size=(3, 30)) * [[1], [1e-4], [0]]
    result = Result(np.eye(3), right, np.ones((3, 30)), (), Stop.CONVERGED)
    wanted = np.array([[1, 1e4, 0], [0, 0, 0]])
    np.testing.assert_allclose(result.transform(wanted @ right), wanted, rtol=1e-4)


def test_transform_refuses_other_widths_and_ratings():
    data = np.random.default_rng(0).integers(1, 6, (12, 8))
    with pytest.raises(InputError, match="7 columns, but the fit has 8"):
        solve(data, rank=1).transform(data[:, 1:])
    with pytest.raises(InputError, match="ratings"):
        solve(data, solver="m3f", rank=1, max_iterations=1).transform(data)


def test_the_api_imports_without_numba():
    code = "import sys, restoration.solvers.api; sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_long_rows_of_low_rank_agree_with_the_general_path():
    random = np.random.default_rng(0)
    values, weights = random.random((2, 30, 100), np.float32)
    basis = random.normal(size=(100, 3))
    fused, general = (regress(values.astype(t), weights.astype(t), basis, 1)[0] for t in "fd")
    np.testing.assert_allclose(fused, general, atol=1e-5)
