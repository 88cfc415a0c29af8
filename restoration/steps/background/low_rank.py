"""The robust low-rank fit: how the background varies from frame to frame."""

import numpy as np

from restoration.base.monitor import Monitor
from restoration.base.threads import over_ranges
from restoration.solvers.api import solve
from restoration.solvers.regression import regress
from restoration.solvers.result import Result

_PIXELS = 500  # the solver sees this many; the others follow by regression
_HIGHEST_RANK = 5
_FRAMES_PER_RANK = 8
_ITERATIONS = 20
_OFFSET = 10.0  # deviations; it keeps the matrix positive, for the solvers that need that
# Compressed video repeats still pixels exactly, and any change at all would then be an outlier.
_DITHER = 0.5  # deviations
_RIDGE = 1.0  # frames' worth of belief that a pixel does not vary
_STEPS, _PER_DEVIATION = 33, 4  # of the table of weights


class WeightTable:
    """The solver's weight for a residual of each size, so that every frame can be weighed."""

    def __init__(self, sizes: np.ndarray | None = None, weights: np.ndarray | None = None) -> None:
        # One imagined entry at each step decides where the solver saw none.
        totals, counts = np.linspace(2, -1, _STEPS).clip(0, 1), np.ones(_STEPS)
        if sizes is not None:
            steps = self._steps(sizes)
            totals += np.bincount(steps, weights, _STEPS)
            counts += np.bincount(steps, None, _STEPS)
        table = np.minimum.accumulate(totals / counts)
        self._table = (table / table[0]).astype(np.float32)  # a perfect fit has full weight
        self._table[-1] = 0

    def __call__(self, squares: np.ndarray) -> np.ndarray:
        """Weights from 0 to 1 for squared residuals, in deviations."""
        return self._table.take(self._steps(np.sqrt(squares)))

    @staticmethod
    def _steps(sizes: np.ndarray) -> np.ndarray:
        return np.asarray(np.minimum(sizes * _PER_DEVIATION, _STEPS - 1).astype(np.intp))


def fit_variation(
    images: np.ndarray,
    inliers: np.ndarray,
    plate: np.ndarray,
    noise: np.ndarray,
    solver: str,
    monitor: Monitor,
) -> tuple[np.ndarray, WeightTable, Result | None]:
    """Solve a matrix with a row for each colour of some pixels and a column for each frame.

    The foreground is missing from it, so that whoever stands still cannot become a component.
    Returns the frames' coefficients (N x r, of variance 1), and the solver's weights and fit.
    """
    count = len(images)
    seen = np.flatnonzero(inliers.sum(0) >= max(2, count // 5))
    if len(seen) < _PIXELS // 10:
        return np.zeros((count, 0), np.float32), WeightTable(), None
    random = np.random.default_rng(0)
    where = random.choice(seen, min(_PIXELS, len(seen)), replace=False)
    rest = images.reshape(count, -1, 3)[:, where] - plate.reshape(-1, 3)[where]
    rest /= np.sqrt(noise.sum(0).ravel()[where] + 1)[:, None]
    rest += _DITHER * random.standard_normal(rest.shape, np.float32)
    rest[~inliers.reshape(count, -1)[:, where]] = np.nan
    matrix = np.maximum(rest.reshape(count, -1).T + np.float32(_OFFSET), 0)
    rank = min(_HIGHEST_RANK, count // _FRAMES_PER_RANK)
    limit, quiet = monitor.iterations(_ITERATIONS), monitor.quiet().advance
    result = solve(matrix, solver=solver, rank=rank + 1, max_iterations=limit, progress=quiet)
    fitted, observed = result.low_rank, np.isfinite(matrix)
    varied = (fitted - np.float32(_OFFSET)) * observed.any(0)
    strengths, directions = np.linalg.eigh(varied.T @ varied)
    strong = np.flatnonzero(strengths > 1e-3 * matrix.size)[::-1][:rank]
    coefficients = directions[:, strong] * np.float32(np.sqrt(count))
    weight_table = WeightTable(np.abs(matrix - fitted)[observed], result.weights[observed])
    return coefficients, weight_table, result


def extend(
    images: np.ndarray, inliers: np.ndarray, plate: np.ndarray, coefficients: np.ndarray
) -> np.ndarray:
    """The basis at every pixel (r x H x W x 3), by ridge regression on its inliers."""
    count, rank = coefficients.shape
    if not rank:
        return np.zeros((0, *plate.shape), np.float32)

    def strip(start: int, stop: int) -> np.ndarray:
        weights = inliers[:, start:stop].reshape(count, -1).astype(np.float32)
        rest = (images[:, start:stop] - plate[start:stop]).reshape(count, -1)
        return regress(rest.T, weights.repeat(3, 1).T, coefficients, _RIDGE)[0].T

    return np.concatenate(over_ranges(strip, len(plate), step=16), 1).reshape(rank, *plate.shape)
