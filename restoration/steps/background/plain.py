"""``--method low-rank``: frames are the columns of a matrix, and the solver's fit is the scene."""

import numpy as np

from restoration.base.monitor import Monitor
from restoration.steps.background.low_rank import WeightTable
from restoration.steps.background.scene import Scene
from restoration.steps.background.statistics import residual_noise
from restoration.steps.low_rank import Solving

_RANK = 1  # a second component takes up whatever moves slowly
_BLOCK_ROWS = 12_000  # solved at once, which bounds the memory
_INLIER = 0.5  # the least weight of one


def fit_plain_scene(
    images: np.ndarray, covered: np.ndarray, solving: Solving, monitor: Monitor
) -> tuple[Scene, np.ndarray]:
    """Fit N x H x W x 3 levels, in blocks of interleaved rows. Also returns the inliers."""
    count, shape = len(images), images.shape[1:]
    columns, seen = images.reshape(count, -1, 3), covered.reshape(count, -1)
    plate, basis = np.zeros_like(columns[0]), np.zeros_like(columns[0])
    inliers, blocks = np.zeros_like(seen), -(-plate.size // _BLOCK_ROWS)
    for block in range(blocks):
        monitor.advance(block, blocks)
        part = np.s_[block::blocks]
        matrix = np.where(seen[:, part, None], columns[:, part], np.nan).reshape(count, -1).T
        result = solving.fit(matrix, _RANK, monitor.quiet())
        fitted = result.low_rank
        middle = np.median(fitted, 1)
        varied = (fitted - middle[:, None]) * seen.any(1)
        if not block:  # every block is spread over the whole image, so one tells how it varies
            direction = np.linalg.eigh(varied.T @ varied)[1][:, -1]
        plate[part] = middle.reshape(-1, 3)
        basis[part] = (varied @ direction / np.sqrt(count)).reshape(-1, 3)
        inliers[:, part] = result.weights.T.reshape(count, -1, 3).min(2) > _INLIER
    plate, basis = plate.reshape(shape), basis.reshape(1, *shape)
    inliers = inliers.reshape(covered.shape) & covered
    coefficients = (direction[:, None] * np.sqrt(count)).astype(np.float32)
    noise = residual_noise(images, inliers, plate, basis, coefficients)
    deviations = np.sqrt(noise.sum(0).ravel()[part] + 1).repeat(3)[:, None]
    observed = np.isfinite(matrix)
    table = WeightTable((np.abs(matrix - fitted) / deviations)[observed], result.weights[observed])
    return Scene(plate, basis, coefficients, noise, table, result, relit=False), inliers
