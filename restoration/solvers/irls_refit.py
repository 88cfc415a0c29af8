"""A second chance for rows and columns that a robust fit has given up on."""

import numpy as np

from restoration.solvers.regression import RELATIVE_RIDGE, irls
from restoration.solvers.shrinkage import cauchy_losses, cauchy_weights

_SUSPECT_WEIGHT = 0.75  # of the median row's mean weight
_BUDGET = 200_000  # the most entries times components that are refitted
_ROUNDS = 25


def irls_refit(
    data: np.ndarray, left: np.ndarray, right: np.ndarray, weights: np.ndarray, width: float
) -> tuple[np.ndarray, np.ndarray]:
    """Refit the rows of least weight, then columns, from scratch, and keep what fits better.

    A row that is much larger than the others looks like outliers from the start, and so never
    pulls the fit towards itself. Once the other factor is known, it is a small regression.
    ``width`` is that of the Cauchy loss by which fits are compared.
    """
    left = _refit_rows(data, left, right, weights, width)
    return left, _refit_rows(data.T, right.T, left.T, weights.T, width).T


def _refit_rows(
    data: np.ndarray, left: np.ndarray, right: np.ndarray, weights: np.ndarray, width: float
) -> np.ndarray:
    counts = (~np.isnan(data)).sum(axis=1)
    row_weights = np.where(counts > 0, weights.sum(axis=1) / np.maximum(counts, 1), np.inf)
    suspects = np.flatnonzero(row_weights < _SUSPECT_WEIGHT * np.median(row_weights[counts > 0]))
    suspects = suspects[np.argsort(row_weights[suspects])][: max(_BUDGET // right.size, 1)]
    if not suspects.size:
        return left
    rows, right = data[suspects].astype(float), right.astype(float)
    widest = np.maximum(np.nanmedian(np.abs(rows), axis=1, keepdims=True), width)
    refit = irls(
        np.nan_to_num(rows),
        right.T,
        lambda fitted, widths: cauchy_weights(rows - fitted, widths),
        np.geomspace(widest, width, _ROUNDS),
        relative_ridge=RELATIVE_RIDGE,
    )[0]
    before, after = (cauchy_losses(rows - fit @ right, width) for fit in (left[suspects], refit))
    # Fitting one more entry exactly is always possible, so a gain of that size proves nothing.
    better = after < before - np.log1p((widest[:, 0] / width) ** 2)
    left = left.copy()
    left[suspects[better]] = refit[better]
    return left
