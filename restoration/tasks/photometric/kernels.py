"""Loops over readings. A block has a row for each photograph and a column for each pixel."""

import numpy as np

from restoration.base.jit import kernel

ZERO, HALF, ONE = np.float32(0), np.float32(0.5), np.float32(1)
SHADOW = np.float32(0.15)  # a reading under this share of its pixel's level is missing
GLOSS_BIAS = np.float32(1.25)  # a highlight has a wide faint skirt, so brighter is more suspect
_FLARE = np.float32(0.1)  # of the level; keeps the root from magnifying noise in the dark
_TINY = np.float32(1e-12)
_LEVEL_SHARE = 0.7  # a pixel's level is this quantile: above its shadows, below its highlights
_LEVEL_STEPS = 8  # of bisection among the eight stops under the brightest reading


@kernel
def gather(
    codes: np.ndarray,
    used: np.ndarray,
    pixels: np.ndarray,
    table: np.ndarray,
    gains: np.ndarray,
    ceiling: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Linear grey readings from N x pixels x channels ``codes``, and 1 where none is clipped."""
    grey = np.empty((len(used), len(pixels)), np.float32)
    sound = np.empty_like(grey)
    last = codes.shape[2] - 1  # a grey picture's one channel is read three times
    middle = last // 2
    for k in range(len(used)):
        frame, third = codes[used[k]], np.float32(1 / 3)
        red, green, blue = third / gains[k, 0], third / gains[k, middle], third / gains[k, last]
        for p in range(len(pixels)):
            at = np.uint64(pixels[p])
            r, g, b = frame[at, 0], frame[at, middle], frame[at, last]
            grey[k, p] = table[r] * red + table[g] * green + table[b] * blue
            sound[k, p] = max(r, g, b) < ceiling
    return grey, sound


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
def normalise(grey: np.ndarray, trust: np.ndarray, least: float) -> np.ndarray:
    """Divide each pixel by its level, which is returned; give shadows the ``least`` trust."""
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
            trust[k, p] = max(trust[k, p], floor) if grey[k, p] > SHADOW else floor
    return level


@kernel
def reweigh(
    values: np.ndarray,
    trust: np.ndarray,
    fitted: np.ndarray,
    width: float,
    weights: np.ndarray,
) -> None:
    """Set Cauchy ``weights``, and replace ``fitted`` by the weighted values."""
    inverse = np.float32(1 / width)
    for k in range(values.shape[0]):
        for p in range(values.shape[1]):
            misfit = (values[k, p] - fitted[k, p]) * inverse
            misfit *= GLOSS_BIAS if misfit > 0 else ONE
            weight = trust[k, p] / (ONE + misfit * misfit)
            weights[k, p] = weight
            fitted[k, p] = weight * values[k, p]


@kernel
def solve_each(grams: np.ndarray, sides: np.ndarray) -> None:
    """Solve every pixel's system in place by Cholesky. ``grams`` holds packed lower triangles."""
    rank, size = sides.shape
    for i in range(rank):
        row = i * (i + 1) // 2
        for j in range(i + 1):
            other = j * (j + 1) // 2
            entry, pivot = grams[row + j], grams[other + j]
            for m in range(j):
                first, second = grams[row + m], grams[other + m]
                for p in range(size):
                    entry[p] -= first[p] * second[p]
            if j < i:
                for p in range(size):
                    entry[p] *= pivot[p]
            else:  # the diagonal is kept as its reciprocal
                for p in range(size):
                    entry[p] = ONE / np.sqrt(max(entry[p], _TINY))
    for turn in range(2 * rank):  # forward, then back
        i = turn if turn < rank else 2 * rank - 1 - turn
        side, pivot = sides[i], grams[i * (i + 3) // 2]
        for j in range(0 if turn < rank else i + 1, i if turn < rank else rank):
            entry, known = grams[max(i, j) * (max(i, j) + 1) // 2 + min(i, j)], sides[j]
            for p in range(size):
                side[p] -= entry[p] * known[p]
        for p in range(size):
            side[p] *= pivot[p]


@kernel
def misfits(
    codes: np.ndarray,
    table: np.ndarray,
    gains: np.ndarray,
    ceiling: int,
    expected: np.ndarray,
    levels: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """How much brighter than ``expected`` each pixel looks, and whether it is missing.

    The misfit is between square roots, relative to the level; a pixel of level 0 has none.
    ``expected`` is corrected where the model knows no better: in clipped light and in shade.
    """
    result, missing = np.empty(len(codes), np.float32), np.empty(len(codes), np.bool_)
    last, third = codes.shape[1] - 1, np.float32(1 / 3)
    middle = last // 2
    red, green, blue = third / gains[0], third / gains[middle], third / gains[last]
    for p in range(len(codes)):
        r, g, b = codes[p, 0], codes[p, middle], codes[p, last]
        result[p] = table[r] * red + table[g] * green + table[b] * blue
        missing[p] = max(r, g, b) >= ceiling
    for p in range(len(codes)):
        grey, level = result[p], levels[p]
        wanted = max(expected[p], min(grey, SHADOW * level))
        wanted = min(wanted, grey) if missing[p] else wanted
        misfit = np.sqrt(grey + _FLARE * level) - np.sqrt(wanted + _FLARE * level)
        result[p], expected[p] = misfit / np.sqrt(level) if level > 0 else ZERO, wanted
        missing[p] = (level > 0) & (missing[p] | (grey <= SHADOW * level))
    return result, missing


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
