"""The papers' recipe: the whole image as one low-rank matrix, its channels side by side."""

import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.filters import push_pull_fill
from restoration.steps.low_rank import Solving


def fill_whole(
    planes: np.ndarray, missing: np.ndarray, solving: Solving, rank: int, monitor: Monitor
) -> tuple[np.ndarray, np.ndarray, list[float]]:
    """The fitted C x H x W planes, the solver's H x W weights, and each iteration's change."""
    # A row or column that is wholly missing says nothing to a matrix, so it borrows from beside it.
    blind = missing.all(1, keepdims=True) | missing.all(0)
    if blind.any():
        known = (~missing).astype(np.float32)
        planes = np.array([push_pull_fill(plane, known) for plane in planes])
    matrix = np.hstack(list(np.where(missing & ~blind, np.float32(np.nan), planes)))
    result = solving._replace(max_iterations=solving.max_iterations or 150).fit(
        matrix, rank, monitor
    )
    fitted = np.array(np.hsplit(result.low_rank, len(planes)))
    weights = np.mean(np.hsplit(result.weights, len(planes)), 0)
    return fitted, weights * ~missing, [record.change for record in result.history]
