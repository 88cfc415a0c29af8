"""Small textured squares of the image, on which motion is measured."""

from dataclasses import dataclass

import cv2
import numpy as np

from restoration.base.jit import kernel
from restoration.media.filters import resize
from restoration.media.warps import apply
from restoration.steps.align import motion

SIDE = 12  # with a rim of one pixel, which only serves the gradients
_INNER = SIDE - 2
_ROUNDS = 6
_INDEPENDENT = 12  # about so many of a tile's pixels are independent, after smoothing
_FLOOR = 0.5  # of the usual mismatch: a tile that matches better may do so by luck
_CUT = 3  # times the usual mismatch: beyond it a tile shows something else
_GAIN_SPREAD = 0.3  # of a tile's contrast relative to its template's


@dataclass(frozen=True)
class Tiles:
    """The top left corners ``(x, y)`` of tiles in an image of ``shape``."""

    origins: np.ndarray
    shape: tuple[int, ...]
    jacobians: np.ndarray

    def sample(self, detail: np.ndarray, matrix: np.ndarray) -> np.ndarray:
        """T x SIDE x SIDE values of a frame seen through a matrix. A tile outside it is 0."""
        values = np.zeros((len(self.origins), SIDE, SIDE), np.float32)
        _sample(np.ascontiguousarray(detail), matrix, self.origins, values)
        return values


@dataclass(frozen=True)
class Measurement:
    """A frame against its template: the ``step`` of the parameters that improves the match.

    ``error`` is the step's likely error and ``length`` its size, in pixels. ``agreement`` is
    the share of tiles that match, less what chance would give.
    """

    step: np.ndarray
    length: float
    error: float
    agreement: float


def choose_tiles(texture: np.ndarray, region: np.ndarray, most: int) -> Tiles:
    """Tiles within ``region``; if there are too many, those with locally most ``texture``."""
    rows, columns = (max((side - 4) // _INNER, 1) for side in texture.shape)
    top, left = (texture.shape[0] - rows * _INNER) // 2, (texture.shape[1] - columns * _INNER) // 2
    area = np.s_[max(top, 0) : top + rows * _INNER, max(left, 0) : left + columns * _INNER]
    inside = resize(resize(region.astype(np.float32), texture.shape)[area], (rows, columns))
    merit = resize(texture[area], (rows, columns)) + 1e-6
    merit = merit / np.sqrt(cv2.blur(merit, (9, 9)))
    allowed = np.flatnonzero(inside >= min(0.6, inside.max()))
    chosen = np.sort(allowed[np.argsort(-merit.ravel()[allowed])[:most]])
    down, across = np.divmod(chosen, columns)
    origins = np.stack([left - 1 + _INNER * across, top - 1 + _INNER * down], 1)
    centres = apply(motion.centring(texture.shape), origins + (SIDE - 1) / 2)
    return Tiles(origins, texture.shape, motion.jacobians(centres) * max(texture.shape) / 2)


def measure(tiles: Tiles, values: np.ndarray, template: np.ndarray, model: str) -> Measurement:
    """One Newton step, in which each tile counts by the inverse of its own mismatch."""
    sums = np.empty((len(values), 13), np.float32)
    _correlate(values, template, sums)
    own, cross, other = sums[:, :3].T.astype(float)
    seen = (own > 1e-6) & (other > 1e-6)
    if seen.sum() < 2:
        return Measurement(np.zeros(8), 0, np.inf, 0)
    sums, own, cross, other = sums[seen].astype(float), own[seen], cross[seen], other[seen]
    correlation = cross / np.sqrt(own * other)
    mismatch = np.maximum(own - np.maximum(cross, 0) ** 2 / other, 1e-4 * own)
    usual_gain = max(float(np.average(cross / other, weights=other / mismatch)), 0.02)
    doubt = mismatch / (_INDEPENDENT * (_GAIN_SPREAD * usual_gain) ** 2)
    gain = np.maximum((cross + doubt * usual_gain) / (other + doubt), 0)
    mismatch = np.maximum(own - 2 * gain * cross + gain**2 * other, mismatch)
    usual = float(np.median(mismatch))
    weights = gain / (mismatch + _FLOOR * usual) / (1 + (mismatch / (_CUT * usual)) ** 2)
    pulls = weights[:, None] * (gain[:, None] * sums[:, 5:7] - sums[:, 3:5])
    # The product of both images' gradients is free of their noise; the template's own is safe.
    tensors = weights[:, None] * (0.8 * sums[:, 7:10] + 0.2 * gain[:, None] * sums[:, 10:13])
    basis = motion.BASES[model]
    moves = tiles.jacobians[seen] @ basis
    flat = moves.reshape(-1, basis.shape[1])
    hessian = flat.T @ (tensors[:, [0, 1, 1, 2]].reshape(-1, 2, 2) @ moves).reshape(flat.shape)
    curvatures, axes = np.linalg.eigh(hessian)
    inverse = axes / (np.abs(curvatures) + 1e-4 * np.abs(curvatures).max() + 1e-30) @ axes.T
    shares = np.einsum("tip,ti->tp", moves, pulls) @ inverse  # what each tile adds to the step
    reach = flat.T @ flat / len(moves)
    step = shares.sum(0)
    length = float(np.sqrt(step @ reach @ step))
    error = float(np.sqrt(np.sum(reach * (shares.T @ shares))))
    agreement = float(np.mean(correlation > 0.6) - np.mean(correlation < -0.6))
    agreement = max(agreement, 0) * min(1, 4 * seen.mean())
    return Measurement(basis @ step / max(length / 1.5, 1), length, error, agreement)


def settle(
    tiles: Tiles,
    detail: np.ndarray,
    template: np.ndarray,
    matrix: np.ndarray,
    model: str,
    within: float,
) -> tuple[np.ndarray, Measurement]:
    """Move one frame to a fixed template, until its steps are ``within`` so many pixels."""
    for _ in range(_ROUNDS):
        found = measure(tiles, tiles.sample(detail, matrix), template, model)
        matrix = motion.stepped(matrix, found.step, tiles.shape)
        if found.length < max(found.error, within):
            break
    return matrix, found


@kernel
def _sample(detail: np.ndarray, matrix: np.ndarray, origins: np.ndarray, out: np.ndarray) -> None:
    """Bicubic (Catmull-Rom) samples. OpenCV's warps round positions and treat whole images."""
    height, width = detail.shape
    f = np.float32
    across, down = np.empty((4, SIDE * SIDE), f), np.empty((4, SIDE * SIDE), f)
    places, pixels = np.empty(SIDE * SIDE, np.uint32), detail.reshape(-1)
    for tile in range(len(origins)):
        u, v = origins[tile, 0], origins[tile, 1]
        depth = matrix[2, 0] * u + matrix[2, 1] * v + matrix[2, 2]
        x = (matrix[0, 0] * u + matrix[0, 1] * v + matrix[0, 2]) / depth
        y = (matrix[1, 0] * u + matrix[1, 1] * v + matrix[1, 2]) / depth
        if not (1 <= x < width - 2 and 1 <= y < height - 2):
            continue
        # Relative to the tile's corner, single precision is enough, and the loop vectorises.
        left, top = np.int32(x), np.int32(y)
        zu, zv, outside = f(matrix[2, 0] / depth), f(matrix[2, 1] / depth), False
        xu, xv = f(matrix[0, 0] / depth - x * zu), f(matrix[0, 1] / depth - x * zv)
        yu, yv = f(matrix[1, 0] / depth - y * zu), f(matrix[1, 1] / depth - y * zv)
        first_x, first_y = f(x - left), f(y - top)
        for at in range(SIDE * SIDE):
            column, row = f(np.int32(at) % np.int32(SIDE)), f(np.int32(at) // np.int32(SIDE))
            scale = f(1) / (f(1) + zu * column + zv * row)
            right = first_x + (xu * column + xv * row) * scale
            below = first_y + (yu * column + yv * row) * scale
            whole_x, whole_y = np.floor(right), np.floor(below)
            y0, x0 = top + np.int32(whole_y), left + np.int32(whole_x)
            outside |= (y0 < 1) | (y0 >= height - 2) | (x0 < 1) | (x0 >= width - 2)
            places[at] = (y0 - 1) * width + x0 - 1
            across[0, at], across[1, at], across[2, at], across[3, at] = _cubic(right - whole_x)
            down[0, at], down[1, at], down[2, at], down[3, at] = _cubic(below - whole_y)
        if outside:
            continue
        samples = out[tile].reshape(-1)
        for at in range(SIDE * SIDE):
            total = f(0)
            for i in range(4):
                start, line = np.uint64(places[at]) + np.uint64(i * width), f(0)
                for j in range(4):
                    line += across[j, at] * pixels[start + np.uint64(j)]
                total += down[i, at] * line
            samples[at] = total


@kernel
def _cubic(t: np.float32) -> tuple[np.float32, np.float32, np.float32, np.float32]:
    half, one = np.float32(0.5), np.float32(1)
    rest = one - t
    first, last = -half * t * rest * rest, -half * t * t * rest
    return first, rest - first - first + last, t - last - last + first, last


@kernel
def _correlate(values: np.ndarray, template: np.ndarray, sums: np.ndarray) -> None:
    """Per tile: ff, ft, tt; the template's gradient g times f, and times t; g times f's, and g."""
    half = np.float32(0.5)
    for k in range(len(values)):
        sums[k] = 0
        ff = ft = tt = xf = yf = xt = yt = xu = xv = yv = xx = xy = yy = np.float32(0)
        for i in range(1, SIDE - 1):
            for j in range(1, SIDE - 1):
                f, t = values[k, i, j], template[k, i, j]
                x = half * (template[k, i, j + 1] - template[k, i, j - 1])
                y = half * (template[k, i + 1, j] - template[k, i - 1, j])
                u = half * (values[k, i, j + 1] - values[k, i, j - 1])
                v = half * (values[k, i + 1, j] - values[k, i - 1, j])
                ff, ft, tt = ff + f * f, ft + f * t, tt + t * t
                xf, yf, xt, yt = xf + x * f, yf + y * f, xt + x * t, yt + y * t
                xu, xv, yv = xu + x * u, xv + half * (x * v + y * u), yv + y * v
                xx, xy, yy = xx + x * x, xy + x * y, yy + y * y
        for index, total in enumerate((ff, ft, tt, xf, yf, xt, yt, xu, xv, yv, xx, xy, yy)):
            sums[k, index] = total
