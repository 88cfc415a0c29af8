"""The baseline that is not robust: least squares of a given rank, which trusts every entry.

With no missing entry it is the truncated SVD. Missing entries are filled from the fit, in turn.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from restoration.solvers.problem import Estimate, Problem, Step


def iterate(problem: Problem) -> Iterator[Step]:
    """Yield the relative change of the filled entries after each decomposition."""
    missing = np.isnan(problem.data)
    filled, weights = np.nan_to_num(problem.data).astype(float), np.ones_like(problem.data)
    filled += missing * filled.sum(0) / np.maximum((~missing).sum(0), 1)
    while True:
        right = np.linalg.eigh(filled.T @ filled)[1].T[::-1][: problem.rank]
        left = filled @ right.T
        change = (left @ right - filled) * missing
        filled += change
        yield Step(
            float(np.linalg.norm(change)) / problem.size, partial(Estimate, left, right, weights)
        )
