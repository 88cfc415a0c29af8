"""How much of each pixel of a photograph is replaced, and by what. Planes are float32."""

from functools import cache

import cv2
import numpy as np

from restoration.base.jit import kernel
from restoration.base.vectors import WIDE_LANES, load_wide, splat_wide, store
from restoration.steps.photometric.kernels import HALF, ONE, SHADOW, ZERO

# Gaussians: taps and sigma, in pixels.
_SHADING = (13, 2.0)
_COHERENCE = (9, 1.2)
_FEATHER = (17, 4.0)
MARGIN = _COHERENCE[0] // 2 + max(_FEATHER[0] // 2, _SHADING[0] - 1)
REACH = MARGIN + _FEATHER[0] // 2  # all that the repair of a pixel reads
_ALONE = np.float32(0.25)  # how much a pixel counts by itself, as where a highlight meets a shadow


def steadied(expected: np.ndarray, levels: np.ndarray, roughest: float) -> np.ndarray:
    """The model's light, with its shading no rougher than ``roughest``.

    Where few lamps reach, each pixel's fit guesses on its own, which would look like corrosion.
    """
    levels = np.ascontiguousarray(levels)
    shading = _shading(np.ascontiguousarray(expected), levels)
    smooth = blurred(shading, *_SHADING)
    if not levels.min() > 0:
        smooth /= np.maximum(blurred((levels > 0).astype(np.float32), *_SHADING), 1e-6)
    variance = blurred(_squared_detail(shading, smooth, levels), *_SHADING)
    _limit_detail(shading, smooth, variance, levels, np.float32(roughest))
    return shading


def sure_shares(residual: np.ndarray, tolerance: float) -> np.ndarray:
    """From 0 at an error of one tolerance to 1 at two."""
    return _ramp(blurred(residual, *_COHERENCE), residual, np.float32(1 / tolerance), ONE)


def with_fringe(sure: np.ndarray, unfilled: np.ndarray, tolerance: float) -> np.ndarray:
    """How much of each pixel to replace.

    The fringe goes by ``unfilled``, the residual of the fill itself, so that it leaves no holes.
    """
    sure = np.ascontiguousarray(sure)
    shares = _ramp(blurred(unfilled, *_COHERENCE), unfilled, np.float32(2 / tolerance), HALF)
    _keep_near(shares, sure, blurred(sure, *_FEATHER))
    return shares


def blurred(plane: np.ndarray, taps: int, sigma: float) -> np.ndarray:
    """`cv2.GaussianBlur` of a contiguous plane, in about a quarter less time."""
    if plane.shape[1] < WIDE_LANES:
        return cv2.GaussianBlur(plane, (taps, taps), sigma)
    rows = np.pad(np.arange(len(plane)), taps // 2, "reflect")
    return _convolved(plane, _gaussian(taps, sigma), rows * plane.shape[1])


@cache
def _gaussian(taps: int, sigma: float) -> np.ndarray:
    return cv2.getGaussianKernel(taps, sigma, cv2.CV_32F).ravel()


@kernel
def _convolved(plane: np.ndarray, taps: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """``starts`` are the flat indices of the rows, with those mirrored above and below."""
    (height, width), reach, shifts = plane.shape, len(taps) // 2, np.arange(len(taps))
    result, line = np.empty_like(plane), np.empty(width + 2 * reach, np.float32)
    for y in range(height):
        _weighted_sum(plane, starts[y : y + len(taps)], taps, line[reach : reach + width])
        for x in range(1, reach + 1):
            line[reach - x] = line[reach + x]
            line[reach + width - 1 + x] = line[reach + width - 1 - x]
        _weighted_sum(line, shifts, taps, result[y])
    return result


@kernel
def _weighted_sum(
    source: np.ndarray, starts: np.ndarray, taps: np.ndarray, out: np.ndarray
) -> None:
    for run in range(0, len(out), WIDE_LANES):
        x, total = min(run, len(out) - WIDE_LANES), splat_wide(0)
        for k in range(len(taps)):
            total += taps[k] * load_wide(source, starts[k] + x)
        store(out, x, total)


@kernel
def _shading(expected: np.ndarray, levels: np.ndarray) -> np.ndarray:
    result = np.empty_like(expected)
    for y in range(len(result)):
        for x in range(result.shape[1]):
            shading = max(expected[y, x], ZERO) / max(levels[y, x], np.float32(1e-12))
            result[y, x] = shading if levels[y, x] > 0 else ZERO
    return result


@kernel
def _squared_detail(shading: np.ndarray, smooth: np.ndarray, levels: np.ndarray) -> np.ndarray:
    result = np.empty_like(shading)
    for y in range(len(result)):
        for x in range(result.shape[1]):
            detail = (shading[y, x] - smooth[y, x]) / (smooth[y, x] + SHADOW)
            result[y, x] = detail * detail if levels[y, x] > 0 else ZERO
    return result


@kernel
def _limit_detail(
    shading: np.ndarray,
    smooth: np.ndarray,
    variance: np.ndarray,
    levels: np.ndarray,
    roughest: np.float32,
) -> None:
    """Turn the ``shading`` back into light."""
    for y in range(len(shading)):
        for x in range(shading.shape[1]):
            kept = roughest / max(np.sqrt(variance[y, x]), roughest)
            shading[y, x] = (smooth[y, x] + (shading[y, x] - smooth[y, x]) * kept) * levels[y, x]


@kernel
def _ramp(
    smooth: np.ndarray, residual: np.ndarray, slope: np.float32, offset: np.float32
) -> np.ndarray:
    """The error as 0 to 1, in ``smooth``. Noise and texture change sign often, and cancel."""
    for y in range(len(smooth)):
        for x in range(smooth.shape[1]):
            error = max(abs(smooth[y, x]), abs(residual[y, x]) * _ALONE)
            smooth[y, x] = min(max(error * slope - offset, ZERO), ONE)
    return smooth


@kernel
def _keep_near(shares: np.ndarray, sure: np.ndarray, feathered: np.ndarray) -> None:
    for y in range(len(shares)):
        for x in range(shares.shape[1]):
            nearness = min(np.float32(3) * feathered[y, x], ONE)
            shares[y, x] = max(sure[y, x], shares[y, x] * nearness)
