"""One ROUTE-ADMM iteration as one pass over the data, in single precision.

Arrays are tiled (see `restoration.solvers.tiles`). The factors are padded with zeros to a multiple
of `GROUP` components, which the loops take together to save loads and stores.
"""

from typing import NamedTuple

import numpy as np

from restoration.base.jit import kernel

GROUP = 4

BETA, GAMMA = 1.0, 0.01  # the paper's values (section V-A)

_SLOPE, _OFFSET = np.float32(1 / 2 / GAMMA), np.float32(BETA / GAMMA)
_SATURATED = np.float32(20)  # beyond this the sigmoid is 0 or 1 to within 1e-8
_ZERO, _ONE = np.float32(0), np.float32(1)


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
def _weight(alpha: np.float32, residual: np.float32) -> np.float32:
    """Equation 23. A polynomial for exp(x / 64), squared six times, vectorises; exp does not."""
    exponent = _SLOPE * alpha * residual * residual - _OFFSET
    x = min(max(exponent, -_SATURATED), _SATURATED) * np.float32(1 / 64)
    power = np.float32(1 / 6) + x * np.float32(1 / 24)
    power = _ONE + x * (_ONE + x * (np.float32(1 / 2) + x * power))
    for _ in range(6):
        power *= power
    return _ONE / (_ONE + power) if exponent < _SATURATED else _ZERO


@kernel
def _project(target: np.ndarray, projector: np.ndarray, left: np.ndarray) -> None:
    """left = projector' target, for one tile."""
    for k in range(0, left.shape[0], GROUP):
        for i in range(left.shape[1]):
            left[k, i] = left[k + 1, i] = left[k + 2, i] = left[k + 3, i] = _ZERO
        for j in range(target.shape[0]):
            a, b = projector[j, k], projector[j, k + 1]
            c, d = projector[j, k + 2], projector[j, k + 3]
            for i in range(target.shape[1]):
                value = target[j, i]
                left[k, i] += a * value
                left[k + 1, i] += b * value
                left[k + 2, i] += c * value
                left[k + 3, i] += d * value


@kernel
def _correlate(left: np.ndarray, rows: np.ndarray, j: int, sums: np.ndarray) -> None:
    """sums[j] += left rows[j], for one tile."""
    for k in range(0, left.shape[0], GROUP):
        a = b = c = d = _ZERO
        for i in range(rows.shape[1]):
            value = rows[j, i]
            a += left[k, i] * value
            b += left[k + 1, i] * value
            c += left[k + 2, i] * value
            d += left[k + 3, i] * value
        sums[j, k] += a
        sums[j, k + 1] += b
        sums[j, k + 2] += c
        sums[j, k + 3] += d


@kernel
def sweep(
    data: np.ndarray,
    weights: np.ndarray,
    multiplier: np.ndarray,
    target: np.ndarray,
    left: np.ndarray,
    right: np.ndarray,
    projector: np.ndarray,
    constants: Constants,
) -> tuple[np.ndarray, np.ndarray, float]:
    """Update U, L, W and Z (equations 21, 23, 24) on some tiles, in place.

    L is not stored: ``target`` is L + Z / mu, the only form in which the next iteration needs it.
    ``right`` (V') and ``projector`` are n x r. Returns target' U, U' U and |L - UV|^2.
    """
    columns, lanes, rank = data.shape[1], data.shape[2], left.shape[1]
    cross, gram, squared_gap = np.zeros((columns, rank)), np.zeros((rank, rank)), 0.0
    fit = np.empty(lanes, np.float32)
    alpha, penalty, growth, carry, width = constants
    reciprocal, squared_width = _ONE / (penalty * growth), width * width
    for tile in range(data.shape[0]):
        y, w, z, t, u = data[tile], weights[tile], multiplier[tile], target[tile], left[tile]
        _project(t, projector, u)
        for k in range(rank):
            _correlate(u, u, k, gram)
        for j in range(columns):
            for i in range(lanes):
                fit[i] = _ZERO
            for k in range(0, rank, GROUP):
                a, b, c, d = right[j, k], right[j, k + 1], right[j, k + 2], right[j, k + 3]
                for i in range(lanes):
                    fit[i] += a * u[k, i] + b * u[k + 1, i] + c * u[k + 2, i] + d * u[k + 3, i]
            squares = _ZERO
            for i in range(lanes):
                observed = y[j, i] == y[j, i]
                misfit = y[j, i] - fit[i] if observed else _ZERO
                pull = alpha * w[j, i]
                gap = (pull * misfit - z[j, i]) / (pull + penalty)  # L - UV
                residual = misfit - gap  # Y - L
                # Equal to Z + mu (L - UV), whose rounding error would decay into slow denormals.
                dual = pull * residual * carry
                if width > _ZERO:
                    weight = squared_width / (squared_width + misfit * misfit)
                else:
                    weight = _weight(alpha, residual)
                w[j, i] = weight if observed else _ZERO
                z[j, i] = dual
                t[j, i] = fit[i] + gap + dual * reciprocal
                squares += gap * gap
            squared_gap += squares
            _correlate(u, t, j, cross)
    return cross, gram, squared_gap
