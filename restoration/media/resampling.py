"""Bicubic warping for the slight motions of a hand-held camera, several times as fast as OpenCV's.

An output row is a straight line in the input. That line is first read at each column that it
crosses, and then resampled along itself (Catmull and Smith 1980). Both passes go in runs over which
the whole part of the offset is constant, so they read consecutive memory and vectorise.
"""

import math

import numpy as np

from restoration.base.jit import kernel
from restoration.base.threads import over_ranges

_SLIGHT = 0.12  # of turn in radians, or of zoom; beyond it two passes differ from a bicubic
_LONGEST_RUN = 256  # pixels
_BLOCK_PIXELS = 200_000
_SHARPNESS = np.float32(-0.75)  # Keys's parameter, as OpenCV sets it


def is_slight(matrix: np.ndarray, shape: tuple[int, ...]) -> bool:
    """Whether the matrix is nearly a shift all over an output of ``shape``."""
    if matrix[2, 2] <= 0:
        return False
    matrix = matrix / matrix[2, 2]
    turn = matrix[:2, :2] - np.outer(matrix[:2, 2], matrix[2, :2]) - np.eye(2)
    keystone = 2 * np.abs(matrix[2, :2]) @ (shape[1], shape[0])
    return bool(np.abs(turn).max() + keystone < _SLIGHT)


def warp_slightly(image: np.ndarray, matrix: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Resample an integer image through a matrix that `is_slight`. The edge repeats outside."""
    rows, columns = shape[:2]
    source = np.ascontiguousarray(image).reshape(len(image), -1)
    source.flags.writeable = False  # Numba would compile once for each kind of array
    channels = source.shape[1] // image.shape[1]
    out = np.empty((rows, columns * channels), image.dtype)
    ramp = np.arange(_LONGEST_RUN, dtype=np.float32).repeat(channels)
    matrix, white = np.array(matrix, float, order="C"), np.float32(np.iinfo(image.dtype).max)

    def some(start: int, stop: int) -> None:
        _warp_rows(source, channels, matrix, start, ramp, white, out[start:stop])

    over_ranges(some, rows, step=max(1, _BLOCK_PIXELS // columns))
    return out.reshape(rows, columns, *image.shape[2:])


@kernel
def _warp_rows(
    source: np.ndarray,
    channels: int,
    matrix: np.ndarray,
    top: int,
    ramp: np.ndarray,
    white: np.float32,
    out: np.ndarray,
) -> None:
    columns = out.shape[1] // channels
    line = np.empty((2 * columns + 12) * channels, np.float32)
    for row in range(len(out)):
        x = matrix[0, 1] * (top + row) + matrix[0, 2]
        y = matrix[1, 1] * (top + row) + matrix[1, 2]
        depth = matrix[2, 1] * (top + row) + matrix[2, 2]
        end = depth + matrix[2, 0] * columns
        left, right = x / depth, (x + matrix[0, 0] * columns) / end
        slope = ((y + matrix[1, 0] * columns) / end - y / depth) / (right - left)
        first = math.floor(left) - 3
        count = math.floor(right) + 5 - first
        _read_line(source, channels, first, count, y / depth - slope * left, slope, ramp, line)
        across = (x - first * depth, matrix[0, 0] - first * matrix[2, 0], depth, matrix[2, 0])
        _resample_line(line, channels, across, ramp, white, out[row])


@kernel
def _read_line(
    source: np.ndarray,
    channels: int,
    first: int,
    count: int,
    offset: float,
    slope: float,
    ramp: np.ndarray,
    line: np.ndarray,
) -> None:
    """Values at ``y = offset + slope * x`` for ``count`` whole ``x`` from ``first``."""
    last, width, done = len(source) - 1, source.shape[1] // channels, 0
    while done < count:
        x = first + done
        y = offset + slope * x
        row = math.floor(y)
        length = min(_run(y - row, slope), count - done, width - x) if 0 <= x < width else 1
        start, size = min(max(x, 0), width - 1) * channels, length * channels
        a = source[min(max(row - 1, 0), last), start : start + size]
        b = source[min(max(row, 0), last), start : start + size]
        c = source[min(max(row + 1, 0), last), start : start + size]
        d = source[min(max(row + 2, 0), last), start : start + size]
        target, part, rise = line[done * channels :], np.float32(y - row), np.float32(slope)
        for i in range(size):
            taps = np.float32(a[i]), np.float32(b[i]), np.float32(c[i]), np.float32(d[i])
            target[i] = _cubic(taps, part + rise * ramp[i])
        done += length


@kernel
def _resample_line(
    line: np.ndarray,
    channels: int,
    across: tuple[float, float, float, float],
    ramp: np.ndarray,
    white: np.float32,
    out: np.ndarray,
) -> None:
    """Pixel ``u`` is the line's value at ``(start + rate * u) / (near + recession * u)``."""
    start, rate, near, recession = across
    columns, done = len(out) // channels, 0
    while done < columns:
        depth = near + recession * done
        x = (start + rate * done) / depth
        column, drift, bend = math.floor(x), (rate - x * recession) / depth - 1, recession / depth
        # A run may overstep a little, where the neighbouring pieces of the cubic nearly agree.
        length = min(_run(x - column, drift), _run(0.9, math.sqrt(abs(bend))), columns - done)
        a, b = line[(column - 1) * channels :], line[column * channels :]
        c, d = line[(column + 1) * channels :], line[(column + 2) * channels :]
        target = out[done * channels :]
        part, gain, loss = np.float32(x - column), np.float32(drift), np.float32(bend)
        for i in range(length * channels):
            moved = ramp[i] * (gain - loss * ramp[i]) / (np.float32(1) + loss * ramp[i])
            value = _cubic((a[i], b[i], c[i], d[i]), part + moved) + np.float32(0.5)
            target[i] = np.int32(min(max(value, np.float32(0)), white))
        done += length


@kernel
def _run(part: float, slope: float) -> int:
    """For how many steps of ``slope`` a fractional ``part`` stays between 0 and 1."""
    room = 1 - part if slope > 0 else part
    return 1 + int(min(room / (abs(slope) + 1e-12), _LONGEST_RUN - 1.0))


@kernel
def _cubic(taps: tuple[np.float32, ...], t: np.float32) -> np.float32:
    """Between the second and the third of four values."""
    a, b, c, d = taps
    rest, rise = np.float32(1) - t, c - b
    ends = _SHARPNESS * (rest * (a - c) + t * (d - b))
    return b + t * rise + t * rest * (ends + (t - rest) * rise)
