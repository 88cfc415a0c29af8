"""RBF, its compressive form, and PCP, whose objective it shares."""

import numpy as np
import pytest
from scipy.fft import dct, idct
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from restoration.base.errors import Cancelled, InputError
from restoration.base.monitor import Monitor
from restoration.solvers.api import solve
from restoration.solvers.rbf.compressive import recover_compressive


def parts(shape, rank):
    rng = np.random.default_rng(0)
    low_rank = rng.normal(size=(shape[0], rank)) @ rng.normal(size=(rank, shape[1]))
    return low_rank, rng.uniform(-10, 10, shape) * (rng.random(shape) < 0.05)


def error(found, truth):
    return np.linalg.norm(found - truth) / np.linalg.norm(truth)


def scrambled_cosines(size):
    """Three quarters of the coefficients of a cosine transform with random signs."""
    rng = np.random.default_rng(1)
    signs, kept = rng.choice([-1, 1], size), rng.permutation(size)[: size * 3 // 4]
    return LinearOperator(
        (len(kept), size),
        matvec=lambda x: dct(signs * x, norm="ortho")[kept],
        rmatvec=lambda y: signs * idct(np.bincount(kept, y, size), norm="ortho"),
        dtype=float,
    )


@pytest.mark.parametrize("solver", ["rbf", "pcp"])
def test_the_objective_falls_to_that_of_the_truth(solver):
    truth, sparse = parts((100, 80), 3)

    def cost(fit):
        return np.abs(truth + sparse - fit).sum() + 10 * np.linalg.norm(fit, "nuc")

    fits = [solve(truth + sparse, solver=solver, rank=6, max_iterations=n) for n in (1, 10, 99)]
    first, later, last = (cost(fit.low_rank) for fit in fits)
    assert first > later > last == pytest.approx(cost(truth), rel=1e-4)


@pytest.mark.parametrize("noise", [0, 0.05])
def test_an_overguessed_rank_is_adjusted(noise):
    truth, sparse = parts((150, 120), 4)
    result = solve(np.random.default_rng(1).normal(truth + sparse, noise), solver="rbf", rank=10)
    assert result.rank == 4
    assert error(result.low_rank, truth) < 1e-4 + noise / 4


def test_pcp_finds_the_rank_despite_missing_entries():
    truth, sparse = parts((150, 120), 4)
    missing = np.random.default_rng(1).random(truth.shape) < 0.2
    result = solve(np.where(missing, np.nan, truth + sparse), solver="pcp")
    assert result.rank == 4
    assert error(result.low_rank, truth) < 1e-5


@pytest.mark.parametrize("solver", ["rbf", "pcp"])
def test_bright_rows_of_a_thin_matrix_are_not_flattened(solver):
    truth = np.outer(np.random.default_rng(0).lognormal(size=5000), [0.5, 1, 2])
    np.testing.assert_allclose(solve(truth, solver=solver, rank=1).low_rank, truth, rtol=0.01)


@pytest.mark.parametrize(
    ("shape", "rank", "gain"), [((80, 60), 6, 1), ((60, 80), None, 1e3), ((80, 60), 3, 1e-3)]
)
def test_three_quarters_of_the_measurements_give_both_parts(shape, rank, gain):
    low_rank, sparse = parts(shape, 3)
    operator = gain * scrambled_cosines(low_rank.size)
    found = recover_compressive(operator @ (low_rank + sparse).ravel(), operator, shape, rank=rank)
    assert found.converged
    assert max(error(found.low_rank, low_rank), error(found.sparse, sparse)) < 1e-4


def test_gaussian_measurements_do_too():
    low_rank, sparse = parts((30, 30), 1)
    operator = aslinearoperator(np.random.default_rng(1).normal(size=(675, 900)))
    found = recover_compressive(operator @ (low_rank + sparse).ravel(), operator, (30, 30), rank=3)
    assert found.converged
    assert error(found.low_rank, low_rank) < 1e-3


def test_compressive_recovery_can_be_cut_short_or_cancelled():
    arguments = np.arange(75), scrambled_cosines(100), (10, 10)
    assert not recover_compressive(*arguments, max_iterations=2).converged
    monitor = Monitor(lambda *_: monitor.cancel())
    with pytest.raises(Cancelled):
        recover_compressive(*arguments, progress=monitor.advance)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"shape": (10, 9)}, r"need \(75, 90\)"),
        ({"measurements": np.full(75, np.nan)}, "NaN"),
        ({"measurements": np.full(75, 1j)}, "real"),
        ({"rank": 11}, "from 1 to 10"),
        ({"operator": 0 * scrambled_cosines(100)}, "only zeros"),
        ({"operator": LinearOperator((75, 100), lambda x: x[:75])}, "adjoint"),
    ],
)
def test_bad_measurements_are_refused(change, words):
    good = {"measurements": np.ones(75), "operator": scrambled_cosines(100), "shape": (10, 10)}
    with pytest.raises(InputError, match=words):
        recover_compressive(**good | change)


@pytest.mark.parametrize("solver", ["rbf", "pcp"])
def test_a_matrix_with_few_observed_entries_is_not_shrunk_to_zero(solver):
    rng = np.random.default_rng(0)
    truth = np.outer(rng.uniform(1, 2, 300), rng.uniform(1, 2, 100))
    data = np.where(rng.random(truth.shape) < 0.9, np.nan, truth)
    assert error(solve(data, solver=solver, rank=1).low_rank, truth) < 0.02
