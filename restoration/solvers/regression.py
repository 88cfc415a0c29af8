"""Weighted ridge regression of many rows on one known basis, and its robust form, IRLS."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from restoration.base.jit import kernel
from restoration.base.threads import over_ranges
from restoration.solvers.shrinkage import cauchy_weights
from restoration.solvers.start import row_medians

RELATIVE_RIDGE = 1e-6  # enough for a degenerate row to survive rounding
_LEAST_RIDGE = 1e-36  # a row without any weight gets coefficients of 0
_WIDTH, _ROUNDS = 2.0, 25  # of Cauchy weights, in median absolute residuals
_BLOCK_WORK, _BLOCK_ENTRIES = 4_000_000, 2**16  # less is not worth a thread
_LANES = 256
_THIN_RANK, _LONG_ROW = 3, 64  # BLAS would spend most of its time on packing such operands
_triangle = functools.cache(np.tril_indices)


def regress(
    values: np.ndarray,
    weights: np.ndarray,
    basis: np.ndarray,
    ridge: float | np.ndarray = 0.0,
    *,
    relative_ridge: float = 0.0,
    judged: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Fit each row of m x n finite ``values``, in either memory order, with an n x r ``basis``.

    A row's coefficients c minimise ``Σ weights (values - basis @ c)² + Σ ridge c²``, where the
    ridge is raised by ``relative_ridge`` times the trace of that row's Gram matrix.

    Returns the m x r coefficients, and the m x n variances of the fit for noise of variance 1.
    Those need the inverses, and are left empty unless the fit is to be ``judged``.
    """
    rank, components = basis.shape[1], np.ascontiguousarray(basis.T, values.dtype)
    first, second = _triangle(rank)
    products = components[first] * components[second]
    coefficients = np.empty((rank, len(values)), values.dtype)
    variances = np.empty(values.shape if judged else 0, values.dtype)
    ridges = np.full(rank, np.maximum(ridge, _LEAST_RIDGE), float)
    jitter = 2e-6 if values.dtype == np.float32 else 1e-11  # above the rounding of the sums
    plain = (each.dtype == np.float32 and each.flags.carray for each in (values, weights))
    thin = rank <= _THIN_RANK and len(basis) >= _LONG_ROW and all(plain)

    def regress_rows(start: int, stop: int) -> None:
        rows = slice(start, stop)
        systems = np.empty((len(first) + rank, stop - start), values.dtype)
        grams, targets = systems[:-rank], systems[-rank:]
        if thin:
            _accumulate(values[rows], weights[rows], products, components, systems)
        else:
            np.matmul(products, weights[rows].T, out=grams)
            np.matmul(components, (weights[rows] * values[rows]).T, out=targets)
        _sweep(systems, ridges, float(relative_ridge), jitter, judged)
        coefficients[:, rows] = targets
        if judged:  # a quadratic form, in which each entry off the diagonal counts twice
            grams *= np.where(first == second, -1, -2).astype(values.dtype)[:, None]
            np.matmul(grams.T, products, out=variances[rows])

    step = max(64, _BLOCK_WORK // (products.size + 2000), _BLOCK_ENTRIES // len(basis))
    over_ranges(regress_rows, len(values), step=step)
    return coefficients.T, variances


def irls(
    values: np.ndarray,
    basis: np.ndarray,
    weigh: Callable[[np.ndarray, Any], np.ndarray],
    schedule: Iterable[Any],
    *,
    ridge: float | np.ndarray = 0.0,
    relative_ridge: float = 0.0,
) -> tuple[np.ndarray, np.ndarray]:
    """Iteratively reweighted `regress`: the m x r coefficients, and the last m x n weights.

    Each ``width`` of the ``schedule`` is a round with the weights ``weigh(fitted, width)``. The
    m x n fitted values begin as zeros.
    """
    fitted, coefficients = np.zeros_like(values), None
    for width in schedule:
        if coefficients is not None:
            np.matmul(coefficients, basis.T, out=fitted)
        weights = weigh(fitted, width)
        coefficients = regress(values, weights, basis, ridge, relative_ridge=relative_ridge)[0]
    assert coefficients is not None
    return coefficients, weights


def robust_coefficients(data: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """`irls` of rows in any units, with missing entries. Each row sets its weights' width."""
    data = np.where(np.isfinite(data), data, np.nan).astype(float)
    norms = np.linalg.norm(basis.astype(float), axis=0)
    norms[norms == 0] = 1  # at one length, the ridge does not single out weak components

    def weigh(fitted: np.ndarray, width: float) -> np.ndarray:
        residuals = np.abs(data - fitted)
        scales = row_medians(residuals)[:, None] + np.finfo(float).tiny
        with np.errstate(over="ignore"):  # beside an exact fit, an outlier is infinitely far
            return cauchy_weights(residuals, width * scales)

    values, schedule = np.nan_to_num(data), [_WIDTH] * _ROUNDS
    found = irls(values, basis / norms, weigh, schedule, relative_ridge=RELATIVE_RIDGE)[0]
    return np.asarray(found / norms)


@kernel
def _accumulate(
    values: np.ndarray,
    weights: np.ndarray,
    products: np.ndarray,
    components: np.ndarray,
    systems: np.ndarray,
) -> None:
    """Each row's normal equations, as a column of the ``systems`` of `_sweep`."""
    for i in range(len(values)):
        for k in range(len(products)):
            total = np.float32(0)
            for j in range(values.shape[1]):
                total += weights[i, j] * products[k, j]
            systems[k, i] = total
        for k in range(len(components)):
            total = np.float32(0)
            for j in range(values.shape[1]):
                total += weights[i, j] * values[i, j] * components[k, j]
            systems[len(products) + k, i] = total


@kernel
def _sweep(
    systems: np.ndarray, ridge: np.ndarray, relative_ridge: float, jitter: float, invert: bool
) -> None:
    """Solve each column's normal equations in place, by the sweep operator.

    A column is the packed lower triangle of a Gram matrix, with the targets as one more row. They
    become the solution, and if ``invert`` the matrix becomes the negative of its inverse.
    """
    rank, count, real = len(ridge), systems.shape[1], systems.dtype.type
    # Many systems go side by side, so that the inner loops run along them and vectorise.
    column, scale = np.empty((rank + 1, _LANES), real), np.empty(_LANES, real)
    for start in range(0, count, _LANES):
        first, lanes = np.uint64(start), np.uint64(min(_LANES, count - start))
        scale[:] = 0
        for k in range(rank):
            for p in range(lanes):
                scale[p] += real(relative_ridge) * systems[_at(k, k), first + p]
        for k in range(rank):
            pivot, least = _at(k, k), real(ridge[k])
            for p in range(lanes):
                entry = systems[pivot, first + p]
                systems[pivot, first + p] = entry + (least + scale[p] + real(jitter) * entry)
        for k in range(rank):
            pivot, least = _at(k, k), real(ridge[k])
            for p in range(lanes):
                scale[p] = real(1) / max(systems[pivot, first + p], least)
                systems[pivot, first + p] = real(-1)
            for a in range(rank + 1):
                index = _at(a, k)
                for p in range(lanes):
                    column[a, p] = systems[index, first + p]
                    systems[index, first + p] = column[a, p] * scale[p]
            for a in range(0 if invert else k + 1, rank + 1):  # the rows above hold the inverse
                for b in range(min(a + 1, rank)):
                    if a != k and b != k:
                        index, scaled = _at(a, b), _at(b, k)
                        for p in range(lanes):
                            systems[index, first + p] -= column[a, p] * systems[scaled, first + p]


@kernel
def _at(a: int, b: int) -> np.uint64:
    """An entry's place in a packed lower triangle."""
    return np.uint64(max(a, b) * (max(a, b) + 1) // 2 + min(a, b))
