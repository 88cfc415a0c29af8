"""The robust fit of each pixel's observations to a basis with a row for each photograph."""

from collections.abc import Iterable

import numpy as np

from restoration.solvers.regression import irls
from restoration.steps.photometric import kernels
from restoration.steps.photometric.stack import Block

# Cauchy widths, relative to the pixel's level. Graduated non-convexity avoids bad minima.
GNC_WIDTHS = tuple(np.geomspace(0.3, 0.03, 12))


def unit(vectors: np.ndarray) -> np.ndarray:
    """Vectors along the last axis, scaled to length 1."""
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-20))


def regress(
    block: Block,
    basis: np.ndarray,
    widths: Iterable[float] = GNC_WIDTHS,
    *,
    ridge: float | np.ndarray = 0.0,
    start: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients (rank x pixels) by reweighted least squares, and the weights of the last round.

    The first round is weighted by the residual of ``start``, a block of fitted values, if given.
    That block is overwritten.
    """

    def weigh(fitted: np.ndarray, width: float) -> np.ndarray:
        return kernels.reweigh(block.values, block.base_weights, fitted.T, float(width)).T

    if start is None:
        widths = (np.inf, *widths)  # an infinite width leaves the weights alone
    coefficients, weights = irls(
        block.values.T,
        basis.astype(np.float32),
        weigh,
        widths,
        ridge=ridge,
        relative_ridge=float(kernels.RELATIVE_RIDGE),
        start=None if start is None else start.T,
    )
    return coefficients.T, weights.T
