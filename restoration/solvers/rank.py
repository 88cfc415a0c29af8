"""A guess at the rank, for solvers that must be told one."""

from itertools import islice

import numpy as np

from restoration.solvers.problem import HIGHEST_FOUND_RANK, Problem
from restoration.solvers.table import DEFAULT_SOLVER, solver_named

_MOST_ROWS, _MOST_COLUMNS = 4000, 1000  # a sample this size shows any rank worth calling low
_CLIP_DEVIATIONS = 4  # in median absolute deviations
_ROUNDING = 1e-5  # singular values below this share of the largest are rounding error
_CLEAR = 1e-3  # and those above this share are surely not


def estimate_rank(data: np.ndarray, seed: int) -> int:
    """The exact rank of a sample of a `Problem`'s data, or else what the default solver finds.

    Counting singular values is quicker, but takes gaps and clipped outliers for components. So it
    serves only beyond that solver's limit.
    """
    rng, solver = np.random.default_rng(seed), solver_named(DEFAULT_SOLVER)
    tall = data if data.shape[0] >= data.shape[1] else data.T
    rows = rng.permutation(tall.shape[0])[:_MOST_ROWS]
    columns = rng.permutation(tall.shape[1])[:_MOST_COLUMNS]
    sample = tall[np.ix_(rows, columns)].astype(float)
    if not np.nan_to_num(sample).any():
        return 1
    if not np.isnan(sample).any():
        values = _singular_values(sample)
        exact = int(np.count_nonzero(values > _ROUNDING * values[0]))
        if exact <= len(values) / 2 and values[exact - 1] > _CLEAR * values[0]:
            return exact
    problem = Problem(sample.astype(np.float32), None, seed)
    for step in islice(solver.iterate(problem), solver.max_iterations):
        if not step.warming_up:
            break
    found: int = step.estimate().left.shape[1]
    return found if found < HIGHEST_FOUND_RANK else max(found, _above_noise(sample))


def _above_noise(sample: np.ndarray) -> int:
    """The singular values over Gavish and Donoho's (2014) threshold, once outliers are clipped."""
    centre = np.nanmedian(sample)
    reach = _CLIP_DEVIATIONS * np.nanmedian(np.abs(sample - centre))
    clipped = np.clip(np.nan_to_num(sample, nan=centre), centre - reach, centre + reach)
    values = _singular_values(clipped)
    edge = np.polyval([0.56, -0.95, 1.82, 1.43], sample.shape[1] / len(sample)) * np.median(values)
    return int(np.count_nonzero(values > edge))


def _singular_values(tall: np.ndarray) -> np.ndarray:
    return np.asarray(np.sqrt(np.linalg.eigvalsh(tall.T @ tall).clip(0))[::-1])
