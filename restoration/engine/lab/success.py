"""Where a solver works, over rank and share of outliers."""

import numpy as np

from restoration.base.monitor import Monitor
from restoration.engine.lab.problems import planted
from restoration.engine.lab.trials import relative_error
from restoration.solvers.api import solve

SIDE = 60  # small enough for a map to take seconds
RANKS = (1, 3, 6, 9, 12, 18)
OUTLIERS = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6)
SUCCESS = 0.01  # the relative error within which a matrix counts as recovered


def success_map(solver: str, *, tell_rank: bool, seed: int, monitor: Monitor) -> np.ndarray:
    """Relative errors, `OUTLIERS` by `RANKS`, on one complete matrix without noise for each."""
    errors = np.empty((len(OUTLIERS), len(RANKS)))
    quiet = monitor.quiet().advance
    for done, (row, column) in enumerate(np.ndindex(errors.shape)):
        monitor.advance(done, errors.size)
        rank, share = RANKS[column], OUTLIERS[row]
        problem = planted(
            rows=SIDE, columns=SIDE, rank=rank, outliers=share, missing=0, noise=0, seed=seed
        )
        assert problem.truth is not None
        fit = solve(problem.matrix, solver=solver, rank=rank if tell_rank else None, progress=quiet)
        errors[row, column] = relative_error(fit.low_rank, problem.truth)
    return errors
