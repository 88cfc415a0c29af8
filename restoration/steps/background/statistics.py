"""Each pixel's median and noise, over the frames in which it shows the background."""

import numpy as np

from restoration.base.jit import kernel
from restoration.base.threads import over_ranges
from restoration.media.filters import blur
from restoration.steps.background.masks import TO_OPPONENT

_NOISE_SMOOTHING = 1.5  # pixels
_PIXELS = 512  # at a time, so that their histories stay in the processor's cache


def masked_median(images: np.ndarray, inliers: np.ndarray) -> np.ndarray:
    """The median of N x H x W x 3 levels over their inliers; mid-grey if there is none."""
    values, shown = _flat(images, inliers)
    medians = np.empty(values.shape[1], np.float32)

    def some(start: int, stop: int) -> None:
        histories = np.empty((3 * (stop - start), len(values)), np.float32)
        counts = _gather(values, shown, start, histories)
        histories.sort()
        _middles(histories, counts, medians[3 * start : 3 * stop])

    over_ranges(some, shown.shape[1], step=_PIXELS)
    return medians.reshape(images.shape[1:])


def residual_noise(
    images: np.ndarray,
    inliers: np.ndarray,
    plate: np.ndarray,
    basis: np.ndarray | None = None,
    coefficients: np.ndarray | None = None,
) -> np.ndarray:
    """The inliers' variances of brightness and of colour, pooled with the pixels' around."""
    values, shown = _flat(images, inliers)
    components = plate[None] if basis is None else np.concatenate([plate[None], basis])
    components = np.ascontiguousarray(components, np.float32).reshape(len(components), -1)
    mixes = np.ones((len(images), len(components)), np.float32)
    if coefficients is not None:
        mixes[:, 1:] = coefficients
    sums = np.zeros((3, shown.shape[1]), np.float32)

    def some(start: int, stop: int) -> None:
        _add_squares(values, shown, components, mixes, TO_OPPONENT, start, stop, sums)

    over_ranges(some, shown.shape[1], step=4 * _PIXELS)
    *squares, counts = (blur(each.reshape(plate.shape[:2]), _NOISE_SMOOTHING) for each in sums)
    return np.asarray(np.array(squares) / (counts + np.float32(1e-3)))


def _flat(images: np.ndarray, inliers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    values = np.ascontiguousarray(images, np.float32).reshape(len(images), -1)
    return values, np.ascontiguousarray(inliers).reshape(len(images), -1)


@kernel
def _gather(values: np.ndarray, shown: np.ndarray, start: int, histories: np.ndarray) -> np.ndarray:
    """Fill in the histories of some pixels, with infinity at outliers, and count the inliers."""
    counts = np.zeros(len(histories) // 3, np.int32)
    for frame in range(len(values)):
        row, inlier = values[frame, 3 * start :], shown[frame, start:]
        for pixel in range(len(counts)):
            counts[pixel] += inlier[pixel]
            hidden = np.float32(0 if inlier[pixel] else np.inf)
            for at in range(3 * pixel, 3 * pixel + 3):
                histories[at, frame] = row[at] + hidden
    return counts


@kernel
def _middles(ordered: np.ndarray, counts: np.ndarray, medians: np.ndarray) -> None:
    for at in range(len(ordered)):
        count = counts[at // 3]
        low, high = ordered[at, (count - 1) // 2], ordered[at, count // 2]
        medians[at] = (low + high) / 2 if count else 128


@kernel
def _add_squares(
    values: np.ndarray,
    shown: np.ndarray,
    components: np.ndarray,
    mixes: np.ndarray,
    opponent: np.ndarray,
    start: int,
    stop: int,
    sums: np.ndarray,
) -> None:
    """Sum the inliers' squared residuals in brightness and in colour, and their number."""
    rest = np.empty(3 * (stop - start), np.float32)
    lights, colours, counts = sums[0, start:], sums[1, start:], sums[2, start:]
    to_light, to_red, to_green = opponent[0, 0], opponent[1, 0], opponent[2, 0]
    for frame in range(len(values)):
        row, inlier = values[frame, 3 * start :], shown[frame, start:]
        for at in range(len(rest)):
            rest[at] = row[at]
        for number in range(len(components)):
            mix, component = mixes[frame, number], components[number, 3 * start :]
            for at in range(len(rest)):
                rest[at] -= mix * component[at]
        for pixel in range(stop - start):
            red, green, blue = rest[3 * pixel], rest[3 * pixel + 1], rest[3 * pixel + 2]
            light, first = to_light * (red + green + blue), to_red * (red - blue)
            second, weight = to_green * (red + blue - green - green), np.float32(inlier[pixel])
            lights[pixel] += weight * light * light
            colours[pixel] += weight * np.float32(0.5) * (first * first + second * second)
            counts[pixel] += weight
