import tracemalloc

import numpy as np
import pytest
from scipy import sparse

from restoration.base.errors import InputError
from restoration.solvers.api import solve
from restoration.solvers.names import CONTINUOUS_LABELS
from restoration.solvers.ratings import Ratings
from restoration.solvers.riemannian import kernels, manifold
from restoration.solvers.riemannian.alm import least_squares, masked_residual
from restoration.solvers.riemannian.margins import Margins

SHAPE = 30, 20
THRESHOLDS = np.array([-2.0, -0.5, 0.4, 2.0])


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def random_point(rng, rank=3):
    return manifold.nearest_point(*(rng.normal(size=(length, rank)) for length in SHAPE))


def projected(point, matrix):
    return manifold.project(point, matrix @ point.v, matrix.T @ point.u)


def dense(factors):
    return factors[0] @ factors[1].T


def random_ratings(rng):
    rows, columns = np.nonzero(rng.random(SHAPE) < 0.5)
    parts = rows, columns, rng.integers(5, size=len(rows))
    return Ratings(SHAPE, *(part.astype(np.int32) for part in parts))


def test_projection_and_transport_are_equation_7(rng):
    point, other, matrix = random_point(rng), random_point(rng), rng.normal(size=SHAPE)

    def printed(at, z):
        return z - (np.eye(30) - at.u @ at.u.T) @ z @ (np.eye(20) - at.v @ at.v.T)

    tangent, expected = projected(point, matrix), printed(point, matrix)
    np.testing.assert_allclose(dense(tangent.factors(point)), expected, atol=1e-12)
    assert tangent.dot(tangent) == pytest.approx(np.sum(expected**2))
    carried = manifold.transport(tangent, point, other)
    np.testing.assert_allclose(dense(carried.factors(other)), printed(other, expected), atol=1e-12)


@pytest.mark.parametrize("rank", [3, 15])
def test_retraction_is_the_best_approximation_and_leaves_along_the_tangent(rng, rank):
    point = random_point(rng, rank)
    tangent = projected(point, rng.normal(size=SHAPE))
    curve, velocity = manifold.retraction(point, tangent), dense(tangent.factors(point))
    u, values, v = np.linalg.svd(dense(point.factors()) + velocity)
    best = u[:, :rank] * values[:rank] @ v[:rank]
    np.testing.assert_allclose(dense(curve(1).factors()), best, atol=1e-10)
    difference = (dense(curve(1e-5).factors()) - dense(curve(-1e-5).factors())) / 2e-5
    np.testing.assert_allclose(difference, velocity, atol=1e-6)


@pytest.mark.parametrize("size", [1, 0.005])  # the barrier matters only when it is small
def test_gradients_match_finite_differences(rng, size):
    ratings, point = random_ratings(rng), random_point(rng)
    point = point._replace(values=size * point.values)
    here, tangent = (
        Margins(ratings, 0.5, point, THRESHOLDS),
        projected(point, rng.normal(size=SHAPE)),
    )
    curve, shift, h = manifold.retraction(point, tangent), rng.normal(size=4), 1e-6
    moved = [Margins(ratings, 0.5, curve(step), THRESHOLDS).value for step in (-h, h)]
    assert np.diff(moved)[0] / (2 * h) == pytest.approx(here.gradient().dot(tangent), rel=1e-5)
    shifted = [Margins(ratings, 0.5, point, THRESHOLDS + step * shift).value for step in (-h, h)]
    assert np.diff(shifted)[0] / (2 * h) == pytest.approx(here.by_threshold @ shift, rel=1e-5)


def test_the_objective_falls_with_each_step_and_each_new_component(rng):
    fit = Margins(random_ratings(rng), 0.1, random_point(rng, 1), THRESHOLDS)
    for _ in range(3):
        assert all(fit.advance() > 0 for _ in range(5))
        before = fit.value
        fit.grow(2, rng)
        assert fit.value < before
    assert fit.point.values.shape == (7,)


def test_kernels_match_numpy(rng):
    _, rows, columns, grades = random_ratings(rng)
    left, right = (rng.normal(size=(length, 3)) for length in SHAPE)
    scores = kernels.sample(left, right, rows, columns)
    np.testing.assert_allclose(scores, (left @ right.T)[rows, columns])
    matrix = sparse.coo_array((scores, (rows, columns)), SHAPE)
    np.testing.assert_allclose(kernels.multiply(scores, rows, columns, right, 30), matrix @ right)
    sides = np.where(np.arange(4) >= grades[:, None], 1, -1)
    slack = np.maximum(0, 1 - sides * (THRESHOLDS - scores[:, None]))
    pulls, bends = sides * slack, slack > 0
    twin = np.sum(slack**2) / 2, pulls.sum(1), -pulls.sum(0), bends.sum(1), bends.sum(0)
    for found, expected in zip(kernels.hinge(scores, grades, THRESHOLDS), twin, strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-10)
    fit, target, observed = left @ right.T, rng.normal(size=SHAPE), matrix.toarray() != 0
    residual = (fit - target) * observed
    assert masked_residual(fit, target, 1.0, observed) == pytest.approx(np.sum(residual**2))
    np.testing.assert_allclose(fit, residual)


def test_conjugate_gradients_complete_a_matrix(rng):
    truth, observed = dense(random_point(rng).factors()), rng.random(SHAPE) < 0.7
    found = least_squares(random_point(rng), truth * observed, observed, 80)
    np.testing.assert_allclose(dense(found.factors()), truth, atol=1e-6)


def test_alm_removes_outliers_exactly(rng):
    truth = rng.normal(size=(90, 4)) @ rng.normal(size=(4, 70))
    data = np.where(rng.random(truth.shape) < 0.1, rng.uniform(-20, 20, truth.shape), truth)
    fit = solve(data, solver="riemannian-alm", rank=4).low_rank
    np.testing.assert_allclose(fit, truth, atol=1e-4)


def half_stars(rng, shape=(200, 150)):
    scores = rng.normal(size=(shape[0], 3)) @ rng.normal(size=(3, shape[1]))
    truth = np.digitize(scores, [-1.5, -0.5, 0.5, 1.5]) / 2  # 0 is a rating too
    return truth, *np.nonzero(rng.random(shape) < 0.4)


@pytest.mark.parametrize("kind", [sparse.coo_array, sparse.csc_matrix])
def test_sparse_ratings_give_the_dense_answer_and_the_planted_rank(rng, kind):
    truth, rows, columns = half_stars(rng)
    data = np.full(truth.shape, np.nan)
    data[rows, columns] = truth[rows, columns]
    result = solve(kind((truth[rows, columns], (rows, columns))), solver="m3f")
    np.testing.assert_array_equal(result.low_rank, solve(data, solver="m3f").low_rank)
    np.testing.assert_array_equal(result.predict(rows, columns), result.low_rank[rows, columns])
    assert (result.rank, result.weights.nnz) == (3, len(rows))


def test_sparse_ratings_are_never_made_dense(rng):
    truth, rows, columns = half_stars(rng, (40, 30))
    solve(truth, solver="m3f")  # compiles
    data = sparse.coo_array((truth[rows, columns], (rows, columns)), (20_000, 20_000))
    tracemalloc.start()
    solve(data, solver="m3f", rank=1, max_iterations=5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6


@pytest.mark.parametrize(
    ("matrix", "solver", "cause"),
    [
        (np.arange(400.0).reshape(20, 20), "m3f", "400 different values"),
        (sparse.eye_array(4), "pcp", "only the solver m3f"),
        (sparse.csr_array((4, 4)), "m3f", "no ratings"),
        (sparse.coo_array(([1, 2], ([0, 0], [1, 1]))), "m3f", "two ratings"),
    ],
)
def test_refusals(matrix, solver, cause):
    with pytest.raises(InputError, match=cause):
        solve(matrix, solver=solver)


def test_tasks_do_not_offer_m3f():
    assert "m3f" not in CONTINUOUS_LABELS
    assert "riemannian-alm" in CONTINUOUS_LABELS
