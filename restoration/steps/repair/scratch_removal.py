"""Fits a scratch's profile in one frame, and divides it out.

A scratch covers the scene with black or white: ``seen = scene + opacity * (level - scene)``. The
opacity is a Gaussian across the scratch, whose height varies slowly along it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

_WIDTHS = (0.4, 1.6)  # the range of the Gaussian's sigma, in `Scratch.scale`
_REACH = 2.7  # sigmas, beyond which the opacity is under 3% of its peak
_SMOOTHING = 1 / 40  # of the opacity along the scratch, in frame heights
_ITERATIONS = 5
_NOISE = 0.01  # the least error of the background that is interpolated under a scratch
_PRIOR = 0.05  # the weight of the whole scratch's opacity, where the background hides it
_FILLED = (0.25, 0.9)  # between these opacities interpolation takes over, as division adds noise


@dataclass(frozen=True, slots=True)
class Scratch:
    """A scratch in one frame, in fractions of the frame's size.

    Its line meets the upper edge at ``x_top`` and the lower at ``x_bottom``, and it runs from
    ``top`` to ``bottom``. ``scale`` is the width of the pixels in which it was found.
    """

    x_top: float
    x_bottom: float
    top: float
    bottom: float
    bright: bool
    scale: float


def remove_scratches(
    frame: np.ndarray, scratches: Sequence[Scratch], strength: float = 1.0
) -> tuple[np.ndarray, np.ndarray]:
    """An H x W x C frame without these scratches, and the H x W opacity that was removed."""
    removed = np.zeros(frame.shape[:2], np.float32)
    if not scratches or not strength:
        return frame, removed
    result = frame.copy()
    height, width = frame.shape[:2]
    for scratch in scratches:
        rows = np.arange(int(scratch.top * height), int(np.ceil(scratch.bottom * height)))[:, None]
        lean = (scratch.x_bottom - scratch.x_top) * (rows + 0.5) / height
        line = (scratch.x_top + lean) * width - 0.5
        scale = scratch.scale * width
        reach = int(np.ceil(_REACH * _WIDTHS[1] * scale)) + 2
        columns = np.rint(line).astype(int) + np.arange(-reach, reach + 1)
        strip = result[rows, np.clip(columns, 0, width - 1)]
        repaired, opacity = _repair(strip, columns - line, scratch.bright, scale, height)
        changed = (opacity > 0) & (columns >= 0) & (columns < width)
        places = np.broadcast_to(rows, columns.shape)[changed], columns[changed]
        result[places] += strength * (repaired - strip)[changed]
        removed[places] += min(strength, 1) * opacity[changed] * (1 - removed[places])
    return result, removed


def _repair(
    strip: np.ndarray, across: np.ndarray, bright: bool, scale: float, height: int
) -> tuple[np.ndarray, np.ndarray]:
    """A rows x columns x C strip repaired, and its opacity. ``across`` is the way from the line."""
    level = float(bright)
    peak, across, sigma = _fit(strip.mean(2), across, level, scale, height)
    opacity = peak * np.exp(-0.5 * (across / sigma) ** 2) * (np.abs(across) < _REACH * sigma)
    cover = np.minimum(opacity, _FILLED[1])[..., None]
    divided = np.clip(
        (strip - cover * level) / (1 - cover), np.minimum(strip, 0), np.maximum(strip, 1)
    )
    filled = _interpolated(divided, across, max(1.5 * sigma, 1))
    share = np.interp(opacity, _FILLED, (0, 1))[..., None]
    return divided + share * (filled - divided), opacity


def _interpolated(strip: np.ndarray, across: np.ndarray, reach: float) -> np.ndarray:
    """Straight lines along each row, between the values at ``reach`` on either side."""
    rows, ends = np.arange(len(strip)), []
    for side in (-reach, reach):
        place = np.clip(side - across[:, 0], 0, strip.shape[1] - 1.001)
        first = place.astype(int)
        part = (place - first)[:, None]
        ends.append((strip[rows, first] * (1 - part) + strip[rows, first + 1] * part)[:, None])
    return ends[0] + (ends[1] - ends[0]) * np.clip(0.5 + across / (2 * reach), 0, 1)[..., None]


def _fit(
    grey: np.ndarray, across: np.ndarray, level: float, scale: float, height: int
) -> tuple[np.ndarray, np.ndarray, float]:
    """Each row's peak opacity, the corrected ``across`` and sigma, by robust Gauss-Newton steps."""
    sigma = 0.9 * scale
    path = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(grey)), 2)[:, None]
    for iteration in range(_ITERATIONS + 1):
        reach = _REACH * sigma + 0.3
        background = _interpolated(grey[..., None], across, reach)[..., 0]
        inside = np.abs(across) < reach
        profile = np.exp(-0.5 * (across / sigma) ** 2) * inside
        full, seen = profile * (level - background), (grey - background) * inside
        peak, weights = _peak_opacity(full, seen, _SMOOTHING * height)
        if iteration == _ITERATIONS:
            break
        model, distance = peak * full, across / sigma
        slopes = np.dstack([(model * distance)[..., None] * path, model * distance**2]) / sigma
        slopes[..., -1] -= model / (2 * sigma)  # the part that the peak takes up
        weighted = (slopes * weights[..., None]).reshape(-1, 4).T
        normal = weighted @ slopes.reshape(-1, 4) + np.eye(4) / scale**2
        step = np.linalg.solve(normal, weighted @ (seen - model).ravel())
        step = np.clip(step, -scale / 2, scale / 2)
        across = across - path @ step[:-1]
        sigma = float(np.clip(sigma + step[-1], _WIDTHS[0], _WIDTHS[1] * scale))
    return peak, across, sigma


def _peak_opacity(
    full: np.ndarray, seen: np.ndarray, smoothing: float
) -> tuple[np.ndarray, np.ndarray]:
    """The smooth factor from an opaque scratch to the one seen, and each row's weight."""
    energy, product = (full * full).sum(1, keepdims=True), (full * seen).sum(1, keepdims=True)
    usual = np.quantile(
        product / (energy + 1e-9), 0.5, weights=energy + 1e-9, method="inverted_cdf"
    )
    peak = np.full_like(energy, usual)
    for _ in range(2):
        # A row in which the scratch is interrupted is no outlier.
        misfit = np.square([seen - peak * full, seen]).sum(2, keepdims=True).min(0)
        weights = 1 / (misfit + np.median(misfit) + _NOISE**2)
        prior = _PRIOR * np.mean(weights * energy) + 1e-9
        above, below = gaussian_filter1d([weights * product, weights * energy], smoothing, axis=1)
        peak = np.clip((above + prior * usual) / (below + prior), 0, 1)
    return peak, weights
