"""Loops over observations. A block has a row for each photograph and a column for each pixel."""

import numpy as np

from restoration.base.jit import kernel

ZERO, HALF, ONE = np.float32(0), np.float32(0.5), np.float32(1)
SHADOW = np.float32(0.15)  # an observation under this share of its pixel's level is missing
_FLARE = np.float32(0.1)  # of the level; keeps the root from magnifying noise in the dark
_TINY = np.float32(1e-12)
_LEVEL_SHARE = 0.7  # a pixel's level is this quantile: above its shadows, below its highlights
_LEVEL_STEPS = 8  # of bisection among the eight stops under the brightest observation


@kernel
def gather(
    codes: np.ndarray,
    used: np.ndarray,
    pixels: np.ndarray,
    table: np.ndarray,
    gains: np.ndarray,
    ceiling: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Linear grey values from N x pixels x channels ``codes``, and 1 where none is clipped."""
    grey = np.empty((len(used), len(pixels)), np.float32)
    valid = np.empty_like(grey)
    last = codes.shape[2] - 1  # a grey image's one channel is read three times
    middle = last // 2
    for k in range(len(used)):
        frame, third = codes[used[k]], np.float32(1 / 3)
        red, green, blue = third / gains[k, 0], third / gains[k, middle], third / gains[k, last]
        for p in range(len(pixels)):
            at = np.uint64(pixels[p])
            r, g, b = frame[at, 0], frame[at, middle], frame[at, last]
            grey[k, p] = table[r] * red + table[g] * green + table[b] * blue
            valid[k, p] = max(r, g, b) < ceiling
    return grey, valid


@kernel
def tints(
    codes: np.ndarray,
    used: np.ndarray,
    pixels: np.ndarray,
    table: np.ndarray,
    gains: np.ndarray,
    weights: np.ndarray,
) -> np.ndarray:
    """Each pixel's weighted mean colour (3 x pixels), scaled so that its channels average 1."""
    sums = np.full((3, len(pixels)), _TINY, np.float32)
    for k in range(len(used)):
        frame = codes[used[k]]
        red, green, blue = ONE / gains[k, 0], ONE / gains[k, 1], ONE / gains[k, 2]
        for p in range(len(pixels)):
            at, weight = np.uint64(pixels[p]), weights[k, p]
            sums[0, p] += weight * red * table[frame[at, 0]]
            sums[1, p] += weight * green * table[frame[at, 1]]
            sums[2, p] += weight * blue * table[frame[at, 2]]
    for p in range(len(pixels)):
        scale = np.float32(3) / (sums[0, p] + sums[1, p] + sums[2, p])
        for c in range(3):
            sums[c, p] *= scale
    return sums


@kernel
def normalise(grey: np.ndarray, base_weights: np.ndarray, least: float) -> np.ndarray:
    """Divide each pixel by its level, which is returned; give shadows the ``least`` weight."""
    count, size = grey.shape
    level = np.full(size, 1e-6, np.float32)
    for k in range(count):
        for p in range(size):
            level[p] = max(level[p], grey[k, p])
    under, wanted = np.empty(size, np.float32), np.float32(_LEVEL_SHARE * count)
    for step in range(_LEVEL_STEPS):
        factor = np.float32(0.5 ** (4 / 2**step))
        under[:] = 0
        for k in range(count):
            for p in range(size):
                under[p] += ONE if grey[k, p] <= level[p] * factor else ZERO
        for p in range(size):
            level[p] *= factor if under[p] >= wanted else ONE
    floor = np.float32(least)
    for k in range(count):
        for p in range(size):
            grey[k, p] /= level[p]
            base_weights[k, p] = max(base_weights[k, p], floor) if grey[k, p] > SHADOW else floor
    return level


@kernel
def predict(
    coefficients: np.ndarray, basis: np.ndarray, top: int, left: int, out: np.ndarray
) -> None:
    """The model's light in a rectangle, for one photograph's row of the ``basis``."""
    for y in range(len(out)):
        row = out[y]
        row[:] = 0
        for k in range(len(basis)):
            plane = coefficients[k, top + y, left : left + len(row)]
            for x in range(len(row)):
                row[x] += basis[k] * plane[x]


@kernel
def greys_of(
    codes: np.ndarray, table: np.ndarray, gains: np.ndarray, ceiling: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each pixel's mean light under a lamp of unit gains, and whether it is clipped."""
    greys, clipped = np.empty(len(codes), np.float32), np.empty(len(codes), np.bool_)
    last, third = codes.shape[1] - 1, np.float32(1 / 3)
    middle = last // 2
    red, green, blue = third / gains[0], third / gains[middle], third / gains[last]
    for p in range(len(codes)):
        r, g, b = codes[p, 0], codes[p, middle], codes[p, last]
        greys[p] = table[r] * red + table[g] * green + table[b] * blue
        clipped[p] = max(r, g, b) >= ceiling
    return greys, clipped


@kernel
def residuals_of(
    greys: np.ndarray, clipped: np.ndarray, expected: np.ndarray, levels: np.ndarray
) -> np.ndarray:
    """How much brighter than ``expected`` each pixel looks.

    The residual is between square roots, relative to the level; a pixel of level 0 has none.
    ``expected`` is corrected where the model knows no better: in clipped light and in shade.
    """
    result = np.empty(len(greys), np.float32)
    for p in range(len(greys)):
        grey, level = greys[p], levels[p]
        wanted = max(expected[p], min(grey, SHADOW * level))
        wanted = min(wanted, grey) if clipped[p] else wanted
        residual = np.sqrt(grey + _FLARE * level) - np.sqrt(wanted + _FLARE * level)
        result[p], expected[p] = residual / np.sqrt(level) if level > 0 else ZERO, wanted
    return result


@kernel
def blend(
    codes: np.ndarray,
    table: np.ndarray,
    encoding: np.ndarray,
    gains: np.ndarray,
    expected: np.ndarray,
    tint: np.ndarray,
    shares: np.ndarray,
) -> None:
    """Move ``codes`` toward the model by ``shares``. ``encoding`` is indexed by light's root."""
    top = np.float32(len(encoding) - 1)
    for p in range(len(codes)):
        if shares[p] > 0:
            for c in range(codes.shape[1]):
                seen = table[codes[p, c]]
                light = seen + shares[p] * (expected[p] * tint[p, c] * gains[c] - seen)
                codes[p, c] = encoding[np.uint32(np.sqrt(min(max(light, ZERO), ONE)) * top + HALF)]


@kernel
def weights_of(
    shares: np.ndarray, greys: np.ndarray, clipped: np.ndarray, levels: np.ndarray
) -> np.ndarray:
    """How much of each pixel `blend` keeps, as uint8, and 0 in shadow or clipped light."""
    weights = np.empty(len(shares), np.uint8)
    for p in range(len(shares)):
        missing = (levels[p] > 0) & (clipped[p] | (greys[p] <= SHADOW * levels[p]))
        weights[p] = np.int32(ZERO if missing else np.float32(255) * (ONE - shares[p]) + HALF)
    return weights
