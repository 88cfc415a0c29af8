"""Robust low-rank recovery in one call."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from restoration.base.errors import InputError
from restoration.solvers.driver import drive
from restoration.solvers.problem import as_matrix
from restoration.solvers.ratings import MOST_LEVELS, drive_ratings, is_sparse
from restoration.solvers.result import Result
from restoration.solvers.settings import SolveSettings
from restoration.solvers.table import DEFAULT_SOLVER, Solver, solver_named


def solve(
    matrix: ArrayLike,
    *,
    solver: str = DEFAULT_SOLVER,
    rank: int | None = None,
    seed: int = 0,
    max_iterations: int | None = None,
    tolerance: float | None = None,
    progress: Callable[[float], object] | None = None,
    regularisation: float = 1.0,
) -> Result:
    """Fit a low-rank matrix to data with outliers and missing entries.

    ``matrix`` is m x n, in any units, and is not changed. NaN, infinite and masked entries are
    missing. Without ``rank`` it is estimated. ``max_iterations`` and ``tolerance`` default to the
    solver's own. The result is float32 if the matrix is, else float64. ``progress`` is called
    after each iteration with the share that is done, and may raise to stop the work.
    ``regularisation`` scales the weight in the objective of ROUTE, l0-BCD, RBF and PCP.

    ``solver="m3f"`` fits ratings, and also takes a SciPy sparse matrix, whose stored entries are
    the observed ones. Its ``low_rank`` and ``predict`` give ratings on the scale of the input.

    >>> truth = np.outer(np.linspace(1, 2, 40), np.linspace(1, 3, 30))
    >>> data = truth.copy()
    >>> data[3, 4], data[5, 6] = 100, np.nan
    >>> result = solve(data, rank=1)
    >>> np.allclose(result.low_rank, truth, rtol=0.01)
    True
    >>> np.argwhere(result.weights < 0.5).tolist()
    [[3, 4], [5, 6]]
    """
    settings = SolveSettings.among(locals())
    method = solver_named(solver)
    data = checked(matrix, "The matrix", method)
    if settings.rank is not None and settings.rank > min(data.shape):
        raise InputError(
            f"The rank of a {data.shape[0]}×{data.shape[1]} matrix is at most {min(data.shape)}, "
            f"not {settings.rank}."
        )
    run = drive_ratings if method.ratings else drive
    return run(method, data, settings, progress or (lambda _: None))


def checked(values: Any, name: str, method: Solver) -> Any:
    """A dense or sparse floating-point matrix that this solver can fit."""
    if not is_sparse(values):
        matrix = entries = as_matrix(values, name)
    elif not method.ratings:
        raise InputError(
            f"{name} is sparse, which only the solver m3f takes; "
            f"for {method.name}, make it dense with NaN at the missing entries."
        )
    elif values.ndim != 2 or not values.nnz:
        raise InputError(f"{name} has no ratings in rows and columns.")
    else:
        matrix = values.tocsr(copy=True)
        matrix.sum_duplicates()
        if values.format == "coo" and matrix.nnz < values.nnz:
            raise InputError(f"{name} has two ratings for one entry.")
        matrix.data = entries = as_matrix(matrix.data[None], name)[0]
    if method.ratings and (count := len(np.unique(entries[np.isfinite(entries)]))) > MOST_LEVELS:
        raise InputError(
            f"{name} has {count} different values, but {method.name} fits ratings on a scale of "
            f"at most {MOST_LEVELS} levels; choose another solver."
        )
    return matrix
