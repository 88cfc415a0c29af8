"""Tone mapping: a smooth field of exposure corrections, then one tone curve.

Each operator works on a small copy. Its result is kept as a local linear function of log
luminance, so any window renders alone, at any size, with edges as sharp as the image's.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from restoration.media.filters import blur, resize
from restoration.media.window import Window
from restoration.steps.hdr.adjustments import white_balance, zone_gain
from restoration.steps.hdr.balanced import exposure_range, fused_gain
from restoration.steps.hdr.curves import GREY, LUMINANCE, ToneCurve, camera_curve, film_curve
from restoration.steps.hdr.pyramids import blend, gaussians
from restoration.steps.hdr.response import Response
from restoration.steps.hdr.settings import HdrSettings

_SIDE = 512
_SHOWN_STOPS = 6.0  # what a print holds between its deep shadows and its bright highlights
_DETAIL_STOPS = 1.0  # smaller steps are texture and keep their contrast; larger ones are lighting
_WIDEST_BRACKET = 24.0  # stops; bounds the work that a mistyped lock can ask for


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
    curve: ToneCurve


def fit_tone(
    radiance: np.ndarray,
    operator: str,
    gains: np.ndarray,
    response: Response | None,
    locked: Levels | None,
) -> ToneField:
    """Fit an operator to a reduced copy of an image whose frames had these ``gains``.

    ``response`` is that of the camera, if it developed the frames.
    """
    height, width = radiance.shape[:2]
    shape = (height, width) if operator == "balanced" else Window.whole(width, height, _SIDE).shape
    luminance = np.maximum(resize(cv2.transform(radiance, LUMINANCE), shape), 0)
    darkest = max(float(np.quantile(luminance, 0.02)) / 2, float(luminance.max()) * 2**-20, 1e-12)
    darkest = locked.darkest if locked else math.log2(darkest)
    stops = np.log2(luminance + np.float32(2**darkest))
    low, high = np.quantile(stops, (0.02, 0.995))
    squeeze = min(_SHOWN_STOPS / max(float(high - low), 1e-3), 1.0)
    levels = locked or Levels(darkest, float(stops.mean()), squeeze, 0)
    if operator == "balanced":
        curve = camera_curve(response)
        levels = locked or _with_range(levels, *exposure_range(gains, linear=response is None))
        gain = fused_gain(radiance, curve, *_range_of(levels))
    else:
        curve = film_curve()
        shown = _OPERATORS[operator](stops, levels.middle, levels.squeeze)
        levels = locked or levels._replace(exposure=_exposure(stops, shown, gains))
        gain = shown + np.float32(levels.exposure) - stops
    slope, offset = _local_lines(stops, gain)
    return ToneField(np.dstack([slope, offset * np.float32(np.log(2))]), levels, curve)


def _with_range(levels: Levels, shortest: float, longest: float) -> Levels:
    """A range of exposures, in stops, as the levels that compress as much.

    So a lock means about the same to every operator.
    """
    squeeze = _SHOWN_STOPS / (_SHOWN_STOPS + longest - shortest)
    exposure = (shortest + longest) / 2 + (1 - squeeze) * levels.middle
    return levels._replace(squeeze=squeeze, exposure=exposure)


def _range_of(levels: Levels) -> tuple[float, float]:
    """The inverse of `_with_range`."""
    span = min(max(_SHOWN_STOPS / levels.squeeze - _SHOWN_STOPS, 0), _WIDEST_BRACKET)
    centre = levels.exposure - (1 - levels.squeeze) * levels.middle
    centre = min(max(centre, -2 * _WIDEST_BRACKET), 2 * _WIDEST_BRACKET)
    return centre - span / 2, centre + span / 2


def _exposure(stops: np.ndarray, shown: np.ndarray, gains: np.ndarray) -> float:
    """Mid-tones go to middle grey, unless that would burn out large bright areas."""
    exposure = np.log2(GREY) - (float(shown.mean()) + float(np.median(shown))) / 2
    burn = float(np.quantile(shown, 0.98)) + exposure - np.log2(2.0)
    exposure -= np.clip(0.6 * burn, -0.5, 1.0)
    # A scene that is dark in its longest exposure stays dark, and a bright one bright.
    lift = float(np.median(shown - stops))
    return float(np.clip(exposure + lift, np.log2(gains.min()), np.log2(4 * gains.max())) - lift)


def tone_map(
    radiance: np.ndarray, field: np.ndarray, tone: ToneField, settings: HdrSettings, dtype: type
) -> np.ndarray:
    """Display levels from radiance and the same window of the ``tone``'s field."""
    luminance = cv2.transform(radiance, LUMINANCE)
    logs = np.log(luminance + np.float32(2**tone.levels.darkest))
    brightness = np.float32(settings.brightness * np.log(2))
    gain = np.exp(field[..., 0] * logs + field[..., 1] + brightness)
    if settings.shadows or settings.highlights:
        gain *= zone_gain(luminance * gain, settings.shadows, settings.highlights)
    if settings.temperature or settings.tint:
        radiance = radiance * white_balance(settings.temperature, settings.tint)
    curve = tone.curve.adjusted(settings.contrast, settings.black_point)
    return curve.develop(radiance, gain, settings.saturation, dtype)


def _local_lines(stops: np.ndarray, gain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The guided filter's coefficients (He et al. 2010), for ``gain`` as a line in ``stops``."""
    centre = np.float32(stops.mean())
    stops = stops - centre
    mean_stops, mean_gain = blur(stops, 1.2), blur(gain, 1.2)
    variance = np.maximum(blur(stops * stops, 1.2) - mean_stops**2, 0)
    slope = (blur(stops * gain, 1.2) - mean_stops * mean_gain) / (variance + 0.02)
    slope = np.clip(slope, -0.9, 0.3)  # at -1 an edge would vanish
    return blur(slope, 1.0), blur(mean_gain - slope * (mean_stops + centre), 1.0)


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
    levels = gaussians(stops)
    weights = [[np.maximum(1 - abs(g - c) / _DETAIL_STOPS, 0) for g in levels] for c in centres]
    return blend(remapped, weights)


def _global(stops: np.ndarray, middle: float, squeeze: float) -> np.ndarray:
    """One power law for the whole image."""
    return stops * np.float32(max(squeeze, 0.5))


def _fusion(stops: np.ndarray, middle: float, squeeze: float) -> np.ndarray:
    """Exposure fusion (Mertens et al. 2007) of exposures made from the ghost-free radiance."""
    middles = np.arange(-1, 3, dtype=np.float32) / np.float32(squeeze) + np.float32(middle)
    exposed = [np.exp2(stops - each) * np.float32(GREY) for each in middles]
    shown = [(light / (1 + light)) ** np.float32(1 / 2.2) for light in exposed]
    merits = np.array([np.exp(-np.square(level - 0.5) / (2 * 0.25**2)) for level in shown])
    fused = blend(shown, [gaussians(merit) for merit in merits / merits.sum(0)])
    light = np.clip(fused, 0.02, 0.97) ** np.float32(2.2)
    return np.asarray(np.log2(light / (1 - light)))


_OPERATORS: dict[str, Callable[[np.ndarray, float, float], np.ndarray]] = {
    "local": _local,
    "global": _global,
    "fusion": _fusion,
}
