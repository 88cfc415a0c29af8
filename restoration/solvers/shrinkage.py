"""The shrinkage rules, and the weights that a robust fit gives to its residuals."""

import numpy as np

from restoration.base.jit import kernel
from restoration.solvers.problem import TYPICAL_MAGNITUDE

_HALF_WEIGHT = 9  # in median absolute residuals: six deviations of Gaussian noise
# An l1 fit passes through many entries exactly, so its median residual may show no noise at all.
_NARROWEST = 0.02 * TYPICAL_MAGNITUDE
_SAMPLE = 100_000


def soft_threshold(values: np.ndarray, threshold: float) -> np.ndarray:
    """The x that minimises ``threshold |x| + (x - value)² / 2``, for each value."""
    return np.asarray(values - np.clip(values, -threshold, threshold))


def shrink_singular_values(
    matrix: np.ndarray, threshold: float, rank: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Factors of the X that minimises ``threshold ‖X‖* + ‖X - matrix‖² / 2``.

    The rows of the right factor are orthonormal, strongest first. There are ``rank`` of them,
    which bounds the rank of X, or else as many as survive but at least one. They come from the
    Gram matrix, which is several times as quick as an SVD when the matrix is tall.
    """
    double = matrix.astype(np.float64, copy=False)
    squares, directions = np.linalg.eigh(double.T @ double)
    values = np.sqrt(squares[::-1].clip(np.finfo(float).tiny))
    count = rank or max(1, np.count_nonzero(values > threshold))
    right = np.ascontiguousarray(directions.T[::-1][:count], matrix.dtype)
    kept = soft_threshold(values[:count], threshold) / values[:count]
    return matrix @ (right.T * kept.astype(matrix.dtype)), right


@kernel
def hard_threshold_step(
    data: np.ndarray, fit: np.ndarray, threshold: float, inlying: np.ndarray
) -> None:
    """Find the S that minimises ``‖data - fit - S‖² + threshold² ‖S‖₀``, on flat arrays.

    ``fit`` becomes ``data - S``, and 0 where the data is NaN. ``inlying`` becomes 1 where an
    entry is observed and S is zero, and 0 elsewhere.
    """
    for i in range(len(data)):
        value, fitted = data[i], fit[i]
        inside = abs(value - fitted) < threshold
        inlying[i] = inside
        fit[i] = value if inside else (fitted if value == value else 0)


@kernel
def soft_threshold_step(
    data: np.ndarray, fit: np.ndarray, multiplier: np.ndarray, threshold: float, growth: float
) -> float:
    """The element-wise half of an augmented Lagrangian iteration for an l1 loss, on flat arrays.

    ``multiplier`` is Y over the penalty, and ``threshold`` one over the penalty. The sparse part
    is E = soft_threshold(data - fit + multiplier), or all of that where the data is NaN. The
    multiplier takes its step and is rescaled for a penalty ``growth`` times as large, and ``fit``
    becomes the next target, data - E + multiplier. Returns ‖data - fit - E‖².
    """
    total = 0.0
    limit, carry = data.dtype.type(threshold), data.dtype.type(1 / growth)
    zero = data.dtype.type(0)
    for i in range(len(data)):
        shifted = data[i] - fit[i] + multiplier[i]
        rest = min(max(shifted, -limit), limit) if shifted == shifted else zero
        gap = rest - multiplier[i]
        multiplier[i] = rest * carry
        fit[i] += gap + rest * carry
        total += gap * gap
    return total


def sampled_magnitudes(residual: np.ndarray) -> np.ndarray:
    """The magnitudes of the entries that are not NaN, or of a fixed random sample of many."""
    values = residual.reshape(-1)
    if values.size > 4 * _SAMPLE:
        sample = values[np.random.default_rng(0).integers(values.size, size=2 * _SAMPLE)]
        values = values if np.isnan(sample).all() else sample
    return np.asarray(np.abs(values[~np.isnan(values)]))


def cauchy_weights(residual: np.ndarray, width: float | np.ndarray) -> np.ndarray:
    """Half at a residual of ``width``, and zero where it is NaN."""
    return np.asarray(np.fmax(1 / (1 + np.square(residual / width)), 0))


def cauchy_losses(residual: np.ndarray, width: float) -> np.ndarray:
    """The loss that those weights minimise, for each row."""
    return np.asarray(np.nansum(np.log1p(np.square(residual / width)), axis=1))


def residual_weights(residual: np.ndarray) -> np.ndarray:
    """Weights from 1 at no residual, through 1/2 well outside the noise, to 0; and 0 at NaN.

    The residual is in a `Problem`'s units.
    """
    width = max(_HALF_WEIGHT * float(np.median(sampled_magnitudes(residual))), _NARROWEST)
    return cauchy_weights(residual, width)
