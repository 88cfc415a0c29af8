"""Two questions that come before the fit: are the values linear, and was there room light?

Each answer is tried on a few pixels, with lights that are free to suit it.
"""

import numpy as np

from restoration.media.pixels import linear_to_srgb, srgb_to_linear
from restoration.solvers.regression import regress
from restoration.steps.photometric.kernels import SHADOW
from restoration.steps.photometric.stack import MISSING, Block, head_on

_PIXELS = 600
_FEWEST_PHOTOGRAPHS = 6  # with fewer, free lights fit nearly anything
_WIDTHS = (0.3, 0.2, 0.1, 0.07, 0.05)
_NOISE = 0.03  # of a pixel's level
_BRIGHTEST = 2.0  # times the level; highlights would take over the first components
_LIT = 0.4  # of a pixel's level
_LEAST_FLOOR = 0.04  # of the level; light that the object reflects on to itself is about this
_AMBIENT_SHARES = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5)
_FINE_STEPS = (-0.03, -0.02, -0.01, 0, 0.01, 0.02, 0.03)  # each is worth half a degree of slope
_DARKEST = 0.05  # of the pixels
_SAME = 0.02  # of the level
# The share of the loss that must remain. Near lamps alone can be made to fit 15 % better.
_WITH_SHADOWS, _WITHOUT_SHADOWS = 0.99, 0.75
_MOST_OF_THE_GAIN = 0.8


def linear_over_srgb(codes: Block) -> float:
    """The residual if a sample's codes are taken as linear, over that if they are taken as sRGB."""
    values, levels = codes.values[:, :_PIXELS], codes.levels[:_PIXELS]
    judged = (values > _LIT) & (codes.base_weights[:, :_PIXELS] > 0.5)
    if len(values) < _FEWEST_PHOTOGRAPHS or not judged.any():
        return 1.0
    light = srgb_to_linear(levels)
    decoded = _matte(srgb_to_linear(values * levels) / light, 0)
    fits = _matte(values, 0), linear_to_srgb(decoded * light) / levels
    linear, srgb = (np.median(np.abs(values - fit)[judged]) + 1e-4 for fit in fits)
    return float(linear / srgb)


def ambient_share(sample: Block, lights: np.ndarray | None) -> float:
    """The room's share of `head_on` brightness: 0 unless shadows are grey and that helps."""
    values = sample.values[~sample.blank, :_PIXELS]
    if len(values) < _FEWEST_PHOTOGRAPHS or np.quantile(values.min(0), _DARKEST) < _LEAST_FLOOR:
        return 0.0
    full = head_on(sample.values[:, :_PIXELS], sample.base_weights[:, :_PIXELS], lights)

    def loss_at(share: float) -> float:
        residuals = values - _matte(values, share * full)
        return float(np.log1p(np.square(residuals / _NOISE)).mean())

    plain, *losses = map(loss_at, (0, *_AMBIENT_SHARES))
    if min(losses) > plain * (_WITH_SHADOWS if _has_shadows(values) else _WITHOUT_SHADOWS):
        return 0.0
    enough = plain - _MOST_OF_THE_GAIN * (plain - min(losses))
    rough = next(s for s, loss in zip(_AMBIENT_SHARES, losses, strict=True) if loss <= enough)
    return round(min((rough + step for step in _FINE_STEPS), key=loss_at), 2)


def _has_shadows(values: np.ndarray) -> bool:
    """In the darkest pixels a shadow is the same under two lamps, as mere dim light is not."""
    darkest, next_darkest = np.sort(values, axis=0)[:2]
    gaps = (next_darkest - darkest)[darkest <= np.quantile(darkest, _DARKEST)]
    return bool(np.median(gaps) < _SAME)


def _matte(values: np.ndarray, ambient: float | np.ndarray) -> np.ndarray:
    """A robust fit of rank three with attached shadows, over each pixel's room light."""
    floors = np.minimum(values.min(0), ambient)
    direct = np.minimum(values - floors, _BRIGHTEST).astype(np.float32)
    lit = weights = (direct > SHADOW * (1 - floors)) + np.float32(MISSING)
    lights = np.linalg.svd(direct, full_matrices=False)[0][:, :3]
    for width in _WIDTHS:
        normals = regress(direct.T.copy(), weights.T.copy(), lights, 1e-6)[0]
        weights = lit / (1 + np.square((direct - lights @ normals.T) / np.float32(width)))
        lights = regress(direct, weights, normals, 1e-6)[0]
    return np.asarray(np.maximum(lights @ normals.T, 0) + floors, np.float32)
