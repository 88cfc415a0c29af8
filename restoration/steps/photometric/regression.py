"""The robust fit of each pixel's readings to a basis with a row for each photograph."""

from collections.abc import Iterable

import numpy as np

from restoration.steps.photometric import kernels
from restoration.steps.photometric.stack import Block

# Widths of the Cauchy weights, relative to the pixel's level. Narrowing slowly avoids bad minima.
NARROWING = tuple(np.geomspace(0.3, 0.03, 12))


def unit(vectors: np.ndarray) -> np.ndarray:
    """Vectors along the last axis, scaled to length 1."""
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-20))


def regress(
    block: Block,
    basis: np.ndarray,
    widths: Iterable[float] = NARROWING,
    *,
    ridge: np.ndarray | None = None,
    start: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients (rank x pixels) by reweighted least squares, and the weights of the last round.

    The first round is weighted by the misfit of ``start``, a block of fitted values, if given.
    That block is overwritten.
    """
    basis = np.ascontiguousarray(basis, np.float32)
    rows, columns = np.tril_indices(basis.shape[1])
    products = (basis[:, rows] * basis[:, columns]).T.copy()
    diagonal = rows == columns
    products[diagonal] += kernels.STEADYING * products[diagonal].sum(0)
    weights = block.trust.copy()

    def fit(weighted: np.ndarray) -> np.ndarray:
        grams, sides = products @ weights, basis.T @ weighted
        if ridge is not None:
            grams[diagonal] += ridge[:, None]
        kernels.solve_each(grams, sides)
        return np.asarray(sides)

    coefficients = fit(weights * block.values) if start is None else None
    fitted = np.empty_like(weights) if start is None else start
    for width in widths:
        if coefficients is not None:
            np.matmul(basis, coefficients, out=fitted)
        kernels.reweigh(block.values, block.trust, fitted, float(width), weights)
        coefficients = fit(fitted)
    assert coefficients is not None
    return coefficients, weights
