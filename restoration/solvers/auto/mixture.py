"""The model of the residuals: Gaussian noise, or an outlier from a broad Student density."""

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np

from restoration.base.jit import kernel
from restoration.solvers.tiles import by_rows

_LEAST_BREADTH = 3.0  # outliers are at least this many times as broad as the noise
_SHARES = (0.15, 0.999)  # of inliers; with fewer, any chance peak would do
_CAUTION = 0.44  # of the deviation that Gaussian residuals would have
_STUDENT_PEAK = math.sqrt(8 / (3 * math.pi))  # with three degrees of freedom, over the Gaussian's
_SAMPLE = 30_000
_BLOCK_ENTRIES = 100_000


@dataclass(frozen=True)
class Mixture:
    """The noise's deviation, the outliers' scale, and the share of entries that are inliers."""

    noise: float
    breadth: float
    share: float

    def widened(self, noise: float) -> "Mixture":
        """The same with another noise level."""
        return Mixture(noise, max(self.breadth, _LEAST_BREADTH * noise), self.share)

    @property
    def odds(self) -> float:
        """The outliers' density at a residual of zero, over the inliers'."""
        return (1 - self.share) / self.share * _STUDENT_PEAK * self.noise / self.breadth

    def densities(self, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Those of inliers and of outliers, up to one common factor."""
        squares = np.square(np.clip(residuals / self.noise, -1e8, 1e8))
        tail = 1 / (1 + squares * ((self.noise / self.breadth) ** 2 / 3))
        bell = np.exp(-0.5 * np.minimum(squares, 150)) * (squares < 150)
        return bell, self.odds * tail * tail + 1e-30

    def refitted(self, residuals: np.ndarray, least_noise: float) -> "Mixture":
        """A few rounds of expectation maximisation on a sample of residuals."""
        mixture, squares = self, np.square(residuals, dtype=float)
        for _ in range(4):
            constants = map(float, (mixture.noise, mixture.breadth, mixture.odds))
            inliers, inlying, outlying = _expect(squares, *constants)
            noise = math.sqrt(inlying / (inliers + 1e-30))
            breadth = math.sqrt(outlying / max((1 + 1e-9) * len(squares) - inliers, 1e-9))
            share = min(max(inliers / len(squares), _SHARES[0]), _SHARES[1])
            mixture = Mixture(0, mixture.breadth * breadth, share).widened(max(noise, least_noise))
        return mixture


def cautious(residuals: np.ndarray, least_noise: float, unknowns: float = 0.0) -> Mixture:
    """A mixture whose inliers are only the best-fitting entries, even if outliers are the majority.

    A fit with so many ``unknowns`` an entry could match that share exactly, so more are trusted.
    """
    level = float(np.clip(2.5 * unknowns - 0.1, 0.1, 0.7))
    places = np.multiply((level, 0.75), len(residuals) - 1)  # NumPy sorts sooner than it selects
    low, high = np.interp(places, np.arange(len(residuals)), np.sort(residuals))
    deviation = float(low) / NormalDist().inv_cdf(0.5 + level / 2)
    noise = deviation * min(_CAUTION + 1.5 * (level - 0.1), 1)
    return Mixture(0, float(high), max(0.5, level)).widened(max(noise, least_noise))


class Entries:
    """A matrix and what is believed of each entry.

    ``inlier`` is the chance that it is noise, ``weights`` its precision relative to the noise's,
    and ``deviations`` the size of its residual had it been left out of the fit, in units of the
    noise. ``values`` has 0 where ``data`` has NaN.
    """

    def __init__(self, data: np.ndarray) -> None:
        self.data = np.ascontiguousarray(data).view()
        self.data.flags.writeable = False  # Numba would compile once for each kind of array
        self.values, self.weights = np.empty_like(self.data), np.empty_like(self.data)
        flat = (array.reshape(-1) for array in (self.data, self.values, self.weights))
        self.count = max(_observe(*flat), 1)
        self.inlier, self.deviations = self.weights.copy(), np.zeros_like(self.values)

    def weigh(
        self, fit: np.ndarray, by_row: np.ndarray, by_column: np.ndarray, mixture: Mixture
    ) -> None:
        """Judge every entry against a fit.

        ``by_row`` and ``by_column`` are the fit's variances, over the noise's, from either factor.
        """
        narrowness = (mixture.noise / mixture.breadth) ** 2 / 3
        constants = np.array([1 / mixture.noise, narrowness, mixture.odds], self.data.dtype)

        def weigh_rows(at: slice) -> None:
            beliefs = (self.weights[at], self.inlier[at], self.deviations[at])
            _weigh(self.data[at], fit[at], by_row[at], by_column[at], *beliefs, constants)

        by_rows(weigh_rows, fit.shape, _BLOCK_ENTRIES)

    def sample(self) -> np.ndarray:
        """The deviations of one fixed sample of the observed entries."""
        return self.deviations.ravel()[self._sampled].astype(float)

    @cached_property
    def _sampled(self) -> np.ndarray:
        observed = np.flatnonzero(~np.isnan(self.data))
        if len(observed) > _SAMPLE:
            observed = np.sort(np.random.default_rng(0).choice(observed, _SAMPLE))
        return observed if len(observed) else np.zeros(1, int)


@kernel
def _expect(
    squares: np.ndarray, noise: float, breadth: float, odds: float
) -> tuple[float, float, float]:
    """By `Mixture.densities`: the inliers' number and squares, and the outliers' bounded ones."""
    inliers = inlying = outlying = 0.0
    precision, spread = 1 / noise**2, 3 * breadth**2
    for i in range(len(squares)):
        square = squares[i]
        x = min(square * precision, 150.0) * (-1 / 512)  # the series, squared eight times, is exp
        bell = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x / 720)))))
        for _ in range(8):
            bell *= bell
        bell = bell if square * precision < 150 else 0.0
        tail = spread / (spread + square)
        inlier = bell / (bell + max(odds * tail * tail, 1e-30))
        inliers += inlier
        inlying += inlier * square
        outlying += max(1 - inlier, 1e-9) * 4 * square / (spread + square)
    return inliers, inlying, outlying


@kernel
def _observe(data: np.ndarray, values: np.ndarray, weights: np.ndarray) -> int:
    count = 0
    for i in range(len(data)):
        seen = data[i] == data[i]
        values[i], weights[i] = data[i] if seen else np.float32(0), seen
        count += seen
    return count


@kernel
def _weigh(
    data: np.ndarray,
    fit: np.ndarray,
    by_row: np.ndarray,
    by_column: np.ndarray,
    weights: np.ndarray,
    inlier: np.ndarray,
    deviations: np.ndarray,
    constants: np.ndarray,
) -> None:
    f = np.float32
    inverse_noise, narrowness, odds = constants[0], constants[1], constants[2]
    for i in range(data.shape[0]):
        for j in range(data.shape[1]):
            seen = data[i, j] == data[i, j]
            residual = data[i, j] - fit[i, j] if seen else f(0)
            # Leave the entry out, or a row with few inliers would vouch for its outliers.
            row, column, weight = f(by_row[i, j]), f(by_column[i, j]), f(weights[i, j])
            row_gain = f(1) / max(f(1) - weight * row, f(0.02))
            column_gain = f(1) / max(f(1) - weight * column, f(0.02))
            deviation = min(abs(f(residual * inverse_noise)) * row_gain * column_gain, f(1e12))
            precision = f(1) / (f(1) + max(row * row_gain + column * column_gain, f(0)))
            square = deviation * deviation * precision
            # exp(-square / 2) as a polynomial squared five times, which vectorises.
            x = min(square, f(128)) * f(-1 / 64)
            bell = f(1) + x * (f(1) + x * (f(1 / 2) + x * (f(1 / 6) + x * f(1 / 24))))
            bell *= bell
            bell *= bell
            bell *= bell
            bell *= bell
            bell = max(bell, f(1e-8))
            bell = bell * bell * np.sqrt(precision) if square < f(128) else f(0)
            tail = f(1) / (f(1) + deviation * deviation * f(narrowness))
            chance = bell / (bell + max(f(odds) * tail * tail, f(1e-30))) if seen else f(0)
            rest = f(1) - chance if seen else f(0)
            # A doubtful entry must not pin down a fit that is far less certain than the noise.
            firm = chance * precision / (precision + rest * (f(1) - precision))
            weights[i, j] = firm + rest * f(4) * f(narrowness) * tail
            inlier[i, j], deviations[i, j] = chance, np.sqrt(square)
