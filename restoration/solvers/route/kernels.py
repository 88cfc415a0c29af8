"""One ROUTE-ADMM iteration as one pass over the data, in single precision.

Arrays are tiled (see `restoration.solvers.tiles`). The factors are padded with zeros to a multiple
of `GROUP` components, which the loops take together to save loads and stores.
"""

from typing import NamedTuple

import numpy as np

from restoration.base.jit import kernel

LANES = 512  # rows in a tile; defined here because Numba's cache would miss a change elsewhere
GROUP = 4

BETA, GAMMA = 1.0, 0.01  # the paper's values (section V-A)

_SLOPE, _OFFSET = np.float32(1 / 2 / GAMMA), np.float32(BETA / GAMMA)
_SATURATED = np.float32(20)  # beyond this the sigmoid is 0 or 1 to within 1e-8
_ZERO, _SIXTEENTH, _ONE, _INFINITY = map(np.float32, (0, 1 / 16, 1, np.inf))


class Constants(NamedTuple):
    """The scalars of one iteration.

    ``growth`` is the factor by which the next iteration's penalty is larger, and ``carry`` that by
    which the multiplier is rescaled for it. A positive ``width`` selects the warm-up's weights.
    """

    alpha: np.float32
    penalty: np.float32
    growth: np.float32
    carry: np.float32
    width: np.float32


@kernel
def _doubt(residual: np.float32, alpha: np.float32, width: np.float32) -> np.float32:
    """One over the weight of equation 23, or over a Cauchy weight. It is infinite at a NaN."""
    square = residual * residual
    if width > _ZERO:
        return _ONE + square * (_ONE / (width * width)) if square >= _ZERO else _INFINITY
    # A polynomial for exp(x / 16), squared four times, vectorises; exp itself does not.
    x = square * (_SLOPE * alpha * _SIXTEENTH) - _OFFSET * _SIXTEENTH
    inside = x < _SATURATED * _SIXTEENTH
    x = x if x > -_SATURATED * _SIXTEENTH else -_SATURATED * _SIXTEENTH
    power = np.float32(1 / 6) + x * np.float32(1 / 24)
    power = _ONE + x * (_ONE + x * (np.float32(1 / 2) + x * power))
    for _ in range(4):
        power *= power
    return _ONE + power if inside else _INFINITY


@kernel
def weigh(
    data: np.ndarray, multiplier: np.ndarray, target: np.ndarray, constants: Constants
) -> np.ndarray:
    """The weights that the next `sweep` would use, for flat arrays."""
    weights = np.empty_like(data)
    for i in range(len(data)):
        residual = data[i] - target[i] + multiplier[i] / constants.penalty
        weights[i] = _ONE / _doubt(residual, constants.alpha, constants.width)
    return weights


@kernel
def _project(target: np.ndarray, projector: np.ndarray, left: np.ndarray) -> None:
    """left = projector' target, for one tile."""
    last = len(target) - 1
    for k in range(0, len(left), GROUP):
        u = left[k : k + GROUP].reshape(-1)  # fixed offsets show that the stores cannot overlap
        u.fill(0)
        for j in range(0, len(target), 3):  # three columns at a time spare two in three stores
            x, y, z = target[j], target[min(j + 1, last)], target[min(j + 2, last)]
            p, q, r = _row(projector, j, k), _row(projector, j + 1, k), _row(projector, j + 2, k)
            for i in range(LANES):
                a, b, c = x[i], y[i], z[i]
                u[i] += p[0] * a + q[0] * b + r[0] * c
                u[i + LANES] += p[1] * a + q[1] * b + r[1] * c
                u[i + 2 * LANES] += p[2] * a + q[2] * b + r[2] * c
                u[i + 3 * LANES] += p[3] * a + q[3] * b + r[3] * c


@kernel
def _row(matrix: np.ndarray, j: int, k: int) -> tuple[np.float32, ...]:
    """A group of a row's entries, or zeros after the last row."""
    if j >= len(matrix):
        return _ZERO, _ZERO, _ZERO, _ZERO
    return matrix[j, k], matrix[j, k + 1], matrix[j, k + 2], matrix[j, k + 3]


@kernel
def _expand(left: np.ndarray, right: np.ndarray, j: int, fit: np.ndarray) -> None:
    """fit = right[j] left, without the first group of components."""
    fit.fill(0)
    for k in range(GROUP, len(left), GROUP):
        a, b, c, d = right[j, k], right[j, k + 1], right[j, k + 2], right[j, k + 3]
        for i in range(LANES):
            fit[i] += a * left[k, i] + b * left[k + 1, i] + c * left[k + 2, i] + d * left[k + 3, i]


@kernel
def _correlate(left: np.ndarray, rows: np.ndarray, j: int, start: int, sums: np.ndarray) -> None:
    """sums[j] += left rows[j], for the components from ``start``."""
    for k in range(start, len(left), GROUP):
        a = b = c = d = _ZERO
        for i in range(LANES):
            a += left[k, i] * rows[j, i]
            b += left[k + 1, i] * rows[j, i]
            c += left[k + 2, i] * rows[j, i]
            d += left[k + 3, i] * rows[j, i]
        sums[j, k] += a
        sums[j, k + 1] += b
        sums[j, k + 2] += c
        sums[j, k + 3] += d


@kernel
def sweep(
    data: np.ndarray,
    multiplier: np.ndarray,
    target: np.ndarray,
    left: np.ndarray,
    right: np.ndarray,
    projector: np.ndarray,
    constants: Constants,
) -> tuple[np.ndarray, np.ndarray, float]:
    """Update W, U, L and Z (equations 23, 21, 24) on some tiles, in place.

    Memory traffic sets the speed, so neither L nor W is stored: both follow from ``target``, which
    is L + Z / mu. ``right`` (V') and ``projector`` are n x r. Returns target' U, U' U, |L - UV|^2.
    """
    columns, rank = right.shape
    cross, gram, squared_gap = np.zeros((columns, rank)), np.zeros((rank, rank)), 0.0
    rest = np.zeros(LANES, np.float32)  # the fit of the components after the first group
    shares = np.empty(LANES, np.float32)  # alpha w / (alpha w + mu)
    alpha, penalty, growth, carry, width = constants
    inverse, next_inverse = _ONE / penalty, _ONE / (penalty * growth)
    for tile in range(len(data)):
        y, z, t, u = data[tile], multiplier[tile], target[tile], left[tile]
        _project(t, projector, u)
        for k in range(rank):
            _correlate(u, u, k, 0, gram)
        for j in range(columns):
            if rank > GROUP:
                _expand(u, right, j, rest)
            # A loop of its own: in one long chain of dependent steps the processor mostly waits.
            for i in range(LANES):
                doubt = _doubt(y[j, i] - t[j, i] + z[j, i] * inverse, alpha, width)
                shares[i] = alpha / (alpha + penalty * doubt)
            a, b, c, d = right[j, 0], right[j, 1], right[j, 2], right[j, 3]
            squares = first = second = third = fourth = _ZERO
            for i in range(LANES):
                fit = rest[i] + a * u[0, i] + b * u[1, i] + c * u[2, i] + d * u[3, i]
                residual = y[j, i] - fit if shares[i] > _ZERO else _ZERO
                # Equal to Z + mu (L - UV), whose rounding error would decay into slow denormals.
                dual = shares[i] * (penalty * residual + z[j, i])
                gap = (dual - z[j, i]) * inverse  # L - UV
                dual *= carry
                value = fit + gap + dual * next_inverse
                z[j, i], t[j, i] = dual, value
                squares += gap * gap
                first += u[0, i] * value
                second += u[1, i] * value
                third += u[2, i] * value
                fourth += u[3, i] * value
            squared_gap += float(squares)
            cross[j, 0] += first
            cross[j, 1] += second
            cross[j, 2] += third
            cross[j, 3] += fourth
            if rank > GROUP:
                _correlate(u, t, j, GROUP, cross)
    return cross, gram, squared_gap
