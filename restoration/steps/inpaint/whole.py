"""The papers' recipe: the whole image as one low-rank matrix, its channels side by side."""

import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.filters import push_pull_fill
from restoration.solvers.api import solve


def fill_whole(
    planes: np.ndarray, missing: np.ndarray, solver: str, rank: int, monitor: Monitor
) -> tuple[np.ndarray, np.ndarray, list[float]]:
    """The fitted C x H x W planes, the solver's H x W weights, and each iteration's change."""
    # A row or column that is wholly missing says nothing to a matrix, so it borrows from beside it.
    blind = missing.all(1, keepdims=True) | missing.all(0)
    if blind.any():
        planes = np.array(
            [push_pull_fill(plane, (~missing).astype(np.float32)) for plane in planes]
        )
    matrix = np.hstack(list(np.where(missing & ~blind, np.float32(np.nan), planes)))
    rank, limit = min(rank, *matrix.shape), monitor.iterations(150)
    result = solve(matrix, solver=solver, rank=rank, max_iterations=limit, progress=monitor.advance)
    fitted, weights = (
        np.array(np.hsplit(part, len(planes))) for part in (result.low_rank, result.weights)
    )
    return fitted, weights.mean(0) * ~missing, [record.change for record in result.history]
