"""Tone mapping: a smooth field of exposure corrections, then one film-like curve.

Each operator works on a small copy. Its result is kept as a local linear function of log
luminance, so any window renders alone, at any size, with edges as sharp as the image's.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from restoration.base.jit import kernel
from restoration.media.filters import blur, resize
from restoration.media.pixels import full_scale, linear_to_srgb
from restoration.media.window import Window
from restoration.steps.hdr.settings import HdrSettings

_LUMINANCE = np.array([[0.2126, 0.7152, 0.0722]], np.float32)
_SIDE = 512
_GREY = 0.18
_SHOWN_STOPS = 6.0  # what a print holds between its deep shadows and its bright highlights
_DETAIL_STOPS = 1.0  # smaller steps are texture and keep their contrast; larger ones are lighting
_CURVE_TOP = 16.0  # the curve's table ends here, far into white
_CURVE_SIZE = 4096


class Levels(NamedTuple):
    """All that an operator takes from the image as a whole. The first two are in stops."""

    darkest: float
    middle: float
    squeeze: float
    exposure: float


@dataclass(frozen=True)
class ToneField:
    """``log gain = slope * log luminance + offset``, the two stacked as ``field`` (h x w x 2)."""

    field: np.ndarray
    levels: Levels


def fit_tone(
    radiance: np.ndarray, operator: str, gains: np.ndarray, locked: Levels | None
) -> ToneField:
    """Fit an operator to a reduced copy of an image whose frames had these ``gains``."""
    shape = Window.whole(radiance.shape[1], radiance.shape[0], _SIDE).shape
    luminance = np.maximum(resize(cv2.transform(radiance, _LUMINANCE), shape), 0)
    darkest = max(float(np.quantile(luminance, 0.02)) / 2, float(luminance.max()) * 2**-20, 1e-12)
    darkest = locked.darkest if locked else math.log2(darkest)
    stops = np.log2(luminance + np.float32(2**darkest))
    low, high = np.quantile(stops, (0.02, 0.995))
    squeeze = min(_SHOWN_STOPS / max(float(high - low), 1e-3), 1.0)
    levels = locked or Levels(darkest, float(stops.mean()), squeeze, 0)
    shown = _OPERATORS[operator](stops, levels.middle, levels.squeeze)
    levels = locked or levels._replace(exposure=_exposure(stops, shown, gains))
    slope, offset = _local_lines(stops, shown + np.float32(levels.exposure) - stops)
    return ToneField(np.dstack([slope, offset * np.float32(np.log(2))]), levels)


def _exposure(stops: np.ndarray, shown: np.ndarray, gains: np.ndarray) -> float:
    """Mid-tones go to middle grey, unless that would burn out large bright areas."""
    exposure = np.log2(_GREY) - (float(shown.mean()) + float(np.median(shown))) / 2
    burn = float(np.quantile(shown, 0.98)) + exposure - np.log2(2.0)
    exposure -= np.clip(0.6 * burn, -0.5, 1.0)
    # A scene that is dark in its longest exposure stays dark, and a bright one bright.
    lift = float(np.median(shown - stops))
    return float(np.clip(exposure + lift, np.log2(gains.min()), np.log2(4 * gains.max())) - lift)


def tone_map(
    radiance: np.ndarray, field: np.ndarray, darkest: float, settings: HdrSettings, dtype: type
) -> np.ndarray:
    """Display levels from radiance and the same window of a `ToneField`'s field."""
    logs = np.log(cv2.transform(radiance, _LUMINANCE) + np.float32(darkest))
    brightness = np.float32(settings.brightness * np.log(2))
    gain = np.exp(field[..., 0] * logs + field[..., 1] + brightness)
    curve = _curve(settings.contrast) * np.float32(full_scale(np.dtype(dtype)))
    out: np.ndarray = np.empty(radiance.shape, dtype)
    _develop(radiance, gain, np.float32(settings.saturation), curve, out)
    return out


def _curve(contrast: float) -> np.ndarray:
    """sRGB levels for linear values spaced by their square root. Middle grey stays put."""
    light = np.linspace(0, 1, _CURVE_SIZE + 1) ** 2 * _CURVE_TOP
    steep = _GREY * (light / _GREY) ** (1.2 * contrast)
    shoulder = steep / (1 + steep**1.6) ** (1 / 1.6)
    return linear_to_srgb(shoulder / shoulder[-1]).astype(np.float32)


@kernel
def _develop(
    radiance: np.ndarray,
    gain: np.ndarray,
    saturation: np.float32,
    curve: np.ndarray,
    out: np.ndarray,
) -> None:
    for y in range(gain.shape[0]):
        for x in range(gain.shape[1]):
            grey = np.float32(0)
            for c in range(3):
                grey += _LUMINANCE[0, c] * radiance[y, x, c]
            scale = gain[y, x] * np.float32(1 / _CURVE_TOP)
            for c in range(3):
                value = (grey + saturation * (radiance[y, x, c] - grey)) * scale
                value = min(max(value, np.float32(0)), np.float32(1))
                place = np.sqrt(value) * np.float32(_CURVE_SIZE)
                index = min(int(place), _CURVE_SIZE - 1)
                rise = (place - np.float32(index)) * (curve[index + 1] - curve[index])
                out[y, x, c] = curve[index] + rise + np.float32(0.5)


def _local_lines(stops: np.ndarray, gain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The guided filter's coefficients (He et al. 2010), for ``gain`` as a line in ``stops``."""
    centre = np.float32(stops.mean())
    stops = stops - centre
    mean_stops, mean_gain = blur(stops, 1.2), blur(gain, 1.2)
    variance = np.maximum(blur(stops * stops, 1.2) - mean_stops**2, 0)
    slope = (blur(stops * gain, 1.2) - mean_stops * mean_gain) / (variance + 0.02)
    slope = np.clip(slope, -0.9, 0.3)  # at -1 an edge would vanish
    return blur(slope, 1.0), blur(mean_gain - slope * (mean_stops + centre), 1.0)


def _gaussians(image: np.ndarray) -> list[np.ndarray]:
    levels = [image]
    while min(levels[-1].shape) > 2:
        levels.append(cv2.pyrDown(levels[-1]))
    return levels


def _blend(images: list[np.ndarray], weights: list[list[np.ndarray]]) -> np.ndarray:
    """Mix the images' Laplacian pyramids by a pyramid of weights for each, and collapse."""
    bands = [np.zeros_like(level) for level in weights[0]]
    for image, shares in zip(images, weights, strict=True):
        levels = _gaussians(image)
        for index, level in enumerate(levels):
            last = index == len(levels) - 1
            coarser = 0 if last else cv2.pyrUp(levels[index + 1], dstsize=level.shape[::-1])
            bands[index] += shares[index] * (level - coarser)
    result = bands[-1]
    for band in reversed(bands[:-1]):
        result = band + cv2.pyrUp(result, dstsize=band.shape[::-1])
    return result


def _local(stops: np.ndarray, middle: float, squeeze: float) -> np.ndarray:
    """The fast local Laplacian filter (Aubry et al. 2014), which compresses without halos."""
    count = int(np.ptp(stops) / _DETAIL_STOPS) + 2
    centres = float(stops.min()) + _DETAIL_STOPS * np.arange(count, dtype=np.float32)
    squeeze = max(squeeze, 0.3)
    # Highlights are squeezed harder, or the curve's shoulder would bleach them.
    extra = np.float32(0.6 * squeeze * (1 - squeeze) ** 0.5)
    base = squeeze * stops - extra * np.logaddexp2(stops - middle, 0)
    slopes = squeeze - extra / (1 + np.exp2(middle - centres))
    remapped = [
        base + (1 - slope) * np.clip(stops - centre, -_DETAIL_STOPS, _DETAIL_STOPS)
        for centre, slope in zip(centres, slopes, strict=True)
    ]
    levels = _gaussians(stops)
    weights = [[np.maximum(1 - abs(g - c) / _DETAIL_STOPS, 0) for g in levels] for c in centres]
    return _blend(remapped, weights)


def _global(stops: np.ndarray, middle: float, squeeze: float) -> np.ndarray:
    """One power law for the whole image."""
    return stops * np.float32(max(squeeze, 0.5))


def _fusion(stops: np.ndarray, middle: float, squeeze: float) -> np.ndarray:
    """Exposure fusion (Mertens et al. 2007) of exposures made from the ghost-free radiance."""
    middles = np.arange(-1, 3, dtype=np.float32) / np.float32(squeeze) + np.float32(middle)
    exposed = [np.exp2(stops - each) * np.float32(_GREY) for each in middles]
    shown = [(light / (1 + light)) ** np.float32(1 / 2.2) for light in exposed]
    merits = np.array([np.exp(-np.square(level - 0.5) / (2 * 0.25**2)) for level in shown])
    fused = _blend(shown, [_gaussians(merit) for merit in merits / merits.sum(0)])
    light = np.clip(fused, 0.02, 0.97) ** np.float32(2.2)
    return np.asarray(np.log2(light / (1 - light)))


_OPERATORS: dict[str, Callable[[np.ndarray, float, float], np.ndarray]] = {
    "local": _local,
    "global": _global,
    "fusion": _fusion,
}
