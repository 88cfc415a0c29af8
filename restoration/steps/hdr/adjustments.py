"""The user's corrections of light, before the tone curve. Each amount runs from -1 to 1."""

import numpy as np

from restoration.steps.hdr.curves import LUMINANCE

_ZONE_STOPS = 2.0  # at full strength; little enough that no two tones change places
_SHADOW, _HIGHLIGHT = 0.03, 0.7  # the light at which each control has half its effect
_WARM = np.array([0.6, 0, -0.8])  # stops for each channel, roughly along the colours of daylight
_MAGENTA = np.array([0, -0.5, 0])


def zone_gain(luminance: np.ndarray, shadows: float, highlights: float) -> np.ndarray:
    """A factor for each pixel of tone-mapped linear ``luminance``. Pointwise, so without halos."""
    dark, bright = _SHADOW / (_SHADOW + luminance), luminance / (_HIGHLIGHT + luminance)
    return np.asarray(np.exp2(_ZONE_STOPS * (shadows * dark + highlights * bright * bright)))


def white_balance(temperature: float, tint: float) -> np.ndarray:
    """Factors for red, green and blue that keep the luminance of grey."""
    factors = np.exp2(temperature * _WARM + tint * _MAGENTA)
    return np.asarray(factors / (LUMINANCE @ factors), np.float32)
