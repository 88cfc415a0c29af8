import numpy as np
import pytest

from restoration.base.errors import InputError
from restoration.solvers.api import solve
from restoration.solvers.rank import estimate_rank


@pytest.mark.parametrize(
    ("matrix", "options", "cause"),
    [
        (np.ones(5), {}, r"shape \(5,\)"),
        (np.ones((0, 3)), {}, r"shape \(0, 3\)"),
        ([[1, 2], [3]], {}, "different lengths"),
        (np.ones((3, 3), complex), {}, "not real numbers"),
        (np.full((3, 3), np.nan), {}, "no observed entry"),
        (np.ones((3, 4)), {"rank": 4}, "at most 3, not 4"),
        (np.ones((3, 4)), {"rank": 0}, "at least 1"),
        (np.ones((3, 4)), {"solver": "rout"}, "route-admm"),
    ],
)
def test_refusals(matrix, options, cause):
    with pytest.raises(InputError, match=cause):
        solve(matrix, **options)


def test_masked_entries_are_missing():
    data = np.ma.array(np.ones((9, 9)), mask=np.eye(9))
    np.testing.assert_array_equal(solve(data).weights > 0.5, ~data.mask)


@pytest.mark.parametrize("rank", [1, 4, 9])
@pytest.mark.parametrize(
    ("noise", "outliers", "missing"), [(0, 0, 0), (0.1, 0, 0), (0, 0.2, 0), (0.1, 0.1, 0.3)]
)
def test_rank_is_estimated(rank, noise, outliers, missing):
    rng = np.random.default_rng(0)
    data = rng.normal(rng.normal(size=(200, rank)) @ rng.normal(size=(rank, 300)), noise)
    data = np.where(rng.random(data.shape) < outliers, rng.uniform(-20, 20, data.shape), data)
    data[rng.random(data.shape) < missing] = np.nan
    assert estimate_rank(data, 0) == rank


def test_gaps_in_columns_of_unlike_levels_add_no_rank():
    rng = np.random.default_rng(0)
    data = rng.normal(rng.uniform(1, 2, (1000, 3)) @ rng.uniform(0, 1, (3, 80)) ** 4, 0.01)
    data[rng.random(data.shape) < 0.1] = np.nan
    assert estimate_rank(data, 0) == 3


@pytest.mark.parametrize("solver", ["route-admm", "route-bcd", "l0-bcd", "rbf", "pcp"])
def test_regularisation_scales_the_papers_weight(solver):
    random = np.random.default_rng(0)
    data = 3 + np.outer(random.normal(size=80), random.normal(size=40)) / 4
    data += random.normal(0, 0.02, data.shape)
    data[::9, ::7] += 0.6
    usual, more = (solve(data, solver=solver, rank=2, regularisation=each) for each in (1, 60))
    if solver in ("rbf", "pcp"):
        weak, lost = (np.linalg.svd(fit.low_rank)[1][1] for fit in (usual, more))
        assert lost < 0.1 * weak
    else:  # with nothing left out, the fit is that of least squares
        plain = solve(data, solver="svd", rank=2).low_rank
        robust, lenient = (np.abs(fit.low_rank - plain)[::9, ::7].mean() for fit in (usual, more))
        assert lenient < 0.3 * robust
