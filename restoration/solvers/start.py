"""First guesses that outliers do not spoil, for any solver that needs them."""

import numpy as np

from restoration.solvers.shrinkage import cauchy_losses, cauchy_weights

_SAMPLE_ROWS = 2000
_NOISE_WINDOW = 2.5  # in standard deviations
_WINDOW_DEVIATION = 0.9546  # of a unit Gaussian cut at that window
_NOISE_ROUNDS = 40


def robust_start(
    data: np.ndarray, rank: int, seed: int, width: float
) -> tuple[np.ndarray, np.ndarray]:
    """A random left factor, and the data drawn towards a plain guess by Cauchy weights.

    The guess is zero or a product of row and column medians, whichever fits better. The second
    is most of any matrix of images, however wide its range of brightness.
    """
    data = data.astype(np.float32, copy=False)
    rng = np.random.default_rng(seed)
    sample = data[rng.permutation(len(data))[:_SAMPLE_ROWS]]
    columns = row_medians(sample.T)
    plain = cauchy_losses(sample, width).sum()
    product = cauchy_losses(sample - _rank_one(sample, columns), width).sum()
    guess = _rank_one(data, columns) if product < plain else np.zeros_like(data)
    residual = data - guess
    weights = cauchy_weights(residual, width)
    np.add(guess, weights * residual, out=guess, where=weights > 0)
    return rng.standard_normal((len(data), rank), np.float32), guess


def inlier_noise(data: np.ndarray, left: np.ndarray, right: np.ndarray, *, least: float) -> float:
    """The standard deviation of the narrowest peak of the residuals, or ``least`` if it is less.

    A window widens from ``least`` until it holds a Gaussian, so outliers may be the majority.
    """
    rows = np.random.default_rng(0).permutation(len(data))[:_SAMPLE_ROWS]
    squares = np.sort(np.square(data[rows] - left[rows] @ right), axis=None)  # NaN goes last
    # A robust fit passes through as many entries as it has parameters; those show no noise.
    parameters = len(right) * len(rows) * (1 + data.shape[1] / len(data))
    squares = squares[round(parameters) :]
    sums, noise = np.cumsum(squares, dtype=np.float64), least
    for _ in range(_NOISE_ROUNDS):
        count = np.searchsorted(squares, squares.dtype.type((_NOISE_WINDOW * noise) ** 2))
        inside = float(np.sqrt(sums[count - 1] / count)) if count else 0.0
        noise = max(least, inside / _WINDOW_DEVIATION)
    return noise


def row_medians(rows: np.ndarray) -> np.ndarray:
    """Of each row's observed entries, or 0. Several times as fast as `numpy.nanmedian`."""
    ordered, counts = np.sort(rows, axis=1), (~np.isnan(rows)).sum(axis=1)
    index = np.arange(len(rows))
    return np.nan_to_num((ordered[index, (counts - 1) // 2] + ordered[index, counts // 2]) / 2)


def _rank_one(data: np.ndarray, columns: np.ndarray) -> np.ndarray:
    usable = np.abs(columns) > 1e-6 * np.abs(columns).max()
    return np.outer(row_medians(data / np.where(usable, columns, np.nan)), columns)
