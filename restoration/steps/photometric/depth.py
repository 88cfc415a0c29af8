"""Height from normals.

The shape comes from bilateral normal integration (Cao et al. 2022) on a reduced grid: each pixel
leans on its smoother side, so a depth edge stays a step. What that grid cannot hold is added at
full size by a screened Poisson equation, whose reach of a few pixels cannot smear the steps.
"""

import math

import cv2
import numpy as np

from restoration.base.jit import kernel
from restoration.base.monitor import Monitor
from restoration.media.filters import push_pull_fill, resize

_COARSE_PIXELS = 60_000
_ROUNDS, _ITERATIONS = 20, 120
_SHARPNESS = 2.0  # of the choice between a pixel's two sides
STEEPEST = 0.1  # the least z of a normal, for slopes
_LEAK = 1e-3  # of a side that is given up, so that a cut-off part keeps its place


def integrate(normals: np.ndarray, mask: np.ndarray, monitor: Monitor) -> np.ndarray:
    """Height toward the camera in pixels. The lowest point is 0, as is all outside the mask."""
    if not mask.any():
        return np.zeros(mask.shape, np.float32)
    left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
    box = np.s_[top : top + height, left : left + width]
    inside, normals = mask[box], normals[box]
    step = math.sqrt(np.count_nonzero(inside) / _COARSE_PIXELS)
    if step <= 1:
        heights = _bilateral(normals, inside, monitor)
    else:
        shape = math.ceil(height / step), math.ceil(width / step)
        cover = resize(inside.astype(np.float32), shape)
        scale = np.maximum(normals[..., 2], STEEPEST)
        np.divide(inside, scale, out=scale)
        slopes = [normals[..., 0] * scale, np.multiply(normals[..., 1], scale, out=scale)]
        small = np.dstack([*(resize(slope, shape) for slope in slopes), cover + 1e-9])
        small /= np.linalg.norm(small, axis=2, keepdims=True)
        coarse = _bilateral(small, cover > 0, monitor) * np.float32(step)
        coarse = push_pull_fill(coarse, (cover > 0).astype(np.float32))
        heights = cv2.resize(coarse, (width, height), interpolation=cv2.INTER_CUBIC)
        heights += _detail(heights, slopes, inside, step)
    depth = np.zeros(mask.shape, np.float32)
    np.subtract(heights, heights.min(where=inside, initial=np.inf), out=depth[box], where=inside)
    return depth


def _bilateral(normals: np.ndarray, mask: np.ndarray, monitor: Monitor) -> np.ndarray:
    # A border of empty pixels lets the neighbours be plain offsets in the flattened grid.
    padded = np.pad(normals * mask[..., None], ((1, 1), (1, 1), (0, 0))).astype(np.float64)
    inside, columns = np.pad(mask, 1).ravel(), padded.shape[1]
    upright = np.maximum(padded[..., 2].ravel(), STEEPEST)
    axes = [(1, -padded[..., 0].ravel()), (columns, padded[..., 1].ravel())]
    heights = np.zeros(inside.size)
    for turn in range(_ROUNDS):
        monitor.advance(turn, _ROUNDS)
        links, side = [], np.zeros(inside.size)
        for offset, tilt in axes:
            joined = inside & np.roll(inside, -offset)
            rise = (np.roll(heights, -offset) - heights) * joined
            contrast = upright**2 * (np.roll(rise, offset) ** 2 - rise**2)
            ahead = 0.5 + (0.5 - _LEAK) * np.tanh(_SHARPNESS / 2 * contrast)
            near, far = ahead * upright, (1 - ahead) * upright
            links.append((near * upright + np.roll(far * upright, -offset)) * joined)
            flow = (near * tilt + np.roll(far * tilt, -offset)) * joined
            side += np.roll(flow, offset) - flow
        iterations = _ITERATIONS if turn else 3 * max(padded.shape)
        conjugate_gradients(heights, links[0], links[1], side, columns, iterations)
    return heights.reshape(-1, columns)[1:-1, 1:-1].astype(np.float32)


@kernel
def conjugate_gradients(
    heights: np.ndarray,
    across: np.ndarray,
    down: np.ndarray,
    side: np.ndarray,
    columns: int,
    iterations: int,
) -> None:
    """Improve ``heights`` for the Laplacian whose links to the right and below are given."""
    size = len(heights) - 2 * columns
    left, right, above, below = across[columns - 1 :], across[columns:], down, down[columns:]
    direction, result = heights.copy(), heights[columns:]
    centre, west, east = direction[columns:], direction[columns - 1 :], direction[columns + 1 :]
    north, south = direction, direction[2 * columns :]
    residual, image, scale = side[columns:].copy(), np.empty(size), np.empty(size)
    for p in range(size):
        scale[p] = 1 / max(left[p] + right[p] + above[p] + below[p], 1e-12)
    energy = 0.0
    for turn in range(iterations + 1):
        curvature = 0.0
        for p in range(size):
            here = centre[p]
            image[p] = left[p] * (here - west[p]) + right[p] * (here - east[p])
            image[p] += above[p] * (here - north[p]) + below[p] * (here - south[p])
            curvature += here * image[p]
        if turn and curvature <= 0:
            return
        # Turn 0 only takes the residual of the start.
        length = energy / curvature if turn else 1.0
        moved, previous, energy = length if turn else 0.0, energy, 0.0
        for p in range(size):
            result[p] += moved * centre[p]
            residual[p] -= length * image[p]
            energy += residual[p] * residual[p] * scale[p]
        if energy < 1e-12:
            return
        carried = energy / previous if turn else 0.0
        for p in range(size):
            centre[p] = residual[p] * scale[p] + carried * centre[p]


def _detail(
    heights: np.ndarray, slopes: list[np.ndarray], mask: np.ndarray, step: float
) -> np.ndarray:
    from scipy import fft

    rows, columns = mask.shape
    side = np.zeros([fft.next_fast_len(length, real=True) for length in mask.shape], np.float32)
    _divergence(heights, slopes[0], slopes[1], np.ascontiguousarray(mask), side)
    first, second = (4 * np.sin(np.arange(n, dtype="f") * np.pi / 2 / n) ** 2 for n in side.shape)
    spectrum = fft.dctn(side, overwrite_x=True)
    for row, eigenvalue in zip(spectrum, first + np.float32((4 * step) ** -2), strict=True):
        row /= second + eigenvalue
    return np.asarray(fft.idctn(spectrum, overwrite_x=True)[:rows, :columns])


@kernel
def _divergence(
    heights: np.ndarray, right: np.ndarray, up: np.ndarray, mask: np.ndarray, side: np.ndarray
) -> None:
    """Add that of the slopes which the ``heights`` lack to ``side``."""
    (rows, columns), half = mask.shape, np.float32(0.5)
    for y in range(rows):
        for x in range(columns):
            if x and mask[y, x] and mask[y, x - 1]:
                rise = heights[y, x] - heights[y, x - 1]
                flow = _unless_edge(-half * (right[y, x] + right[y, x - 1]) - rise)
                side[y, x] += flow
                side[y, x - 1] -= flow
            if y and mask[y, x] and mask[y - 1, x]:
                rise = heights[y, x] - heights[y - 1, x]
                flow = _unless_edge(half * (up[y, x] + up[y - 1, x]) - rise)
                side[y, x] += flow
                side[y - 1, x] -= flow


@kernel
def _unless_edge(gap: np.float32) -> np.float32:
    """A large disagreement is a depth edge, of which the normals know nothing."""
    return np.float32(gap / (1 + (gap / 2) ** 4))
