"""Tone curves, which turn exposed light into display levels."""

from dataclasses import dataclass, replace

import numpy as np

from restoration.base.jit import kernel
from restoration.media.pixels import full_scale, linear_to_srgb
from restoration.steps.hdr.response import Response

LUMINANCE = np.array([[0.2126, 0.7152, 0.0722]], np.float32)
GREY = 0.18
_TOP = 16.0  # a curve's table ends here, far into white
_SIZE = 4096
_LIGHT = np.linspace(0, 1, _SIZE + 1) ** 2 * _TOP
_SHOULDER = 0.95  # the level above which a camera's curve is eased, instead of clipping
_TRUE_HUE = 0.8  # the level up to which a camera's curve keeps hues
_HUE_HELD = np.float32(0.3)  # of the light: the most that a colour is dimmed to find its hue
_DEEPEST_BLACK = 0.15  # the level that the highest black point turns black


@dataclass(frozen=True)
class ToneCurve:
    """Display ``levels`` (0 to 1) for linear values spaced by their square root.

    A colour whose brightest channel exceeds the light ``hue_limit`` keeps the hue that it has
    there. Otherwise the shoulder turns orange into yellow, and blue into cyan. Far beyond it
    the hue follows the shoulder after all, since a pale orange looks pink and not bright.
    """

    levels: np.ndarray
    hue_limit: float = np.inf
    film: bool = False

    def adjusted(self, contrast: float, black_point: float) -> "ToneCurve":
        """Steeper about middle grey, and with another black."""
        if self.film:
            levels = film_curve(contrast).levels
        else:
            levels = np.interp(GREY * (_LIGHT / GREY) ** contrast, _LIGHT, self.levels)
            levels /= levels[-1]
        black = _DEEPEST_BLACK * black_point
        return replace(self, levels=np.maximum((levels - black) / (1 - black), 0))

    def develop(
        self, radiance: np.ndarray, gain: np.ndarray, saturation: float, dtype: type
    ) -> np.ndarray:
        """Integer levels of H x W x 3 ``radiance`` times an H x W ``gain``."""
        table = self.levels.astype(np.float32) * np.float32(full_scale(np.dtype(dtype)))
        out: np.ndarray = np.empty(radiance.shape, dtype)
        limit = np.float32(self.hue_limit / _TOP)
        table = np.column_stack([table, np.diff(table, append=table[-1])])
        light = np.ascontiguousarray(radiance).reshape(len(gain), -1)
        _develop(light, gain, np.float32(saturation), table, limit, out.reshape(light.shape))
        return out


def brightest(image: np.ndarray) -> np.ndarray:
    """The largest of each pixel's three channels, many times faster than ``max(2)``."""
    return np.asarray(np.maximum(np.maximum(image[..., 0], image[..., 1]), image[..., 2]))


def film_curve(contrast: float = 1.0) -> ToneCurve:
    """sRGB with a toe and a long shoulder. Middle grey stays put."""
    steep = GREY * (_LIGHT / GREY) ** (1.2 * contrast)
    shoulder = steep / (1 + steep**1.6) ** (1 / 1.6)
    return ToneCurve(linear_to_srgb(shoulder / shoulder[-1]).astype(np.float32), film=True)


def camera_curve(response: Response | None) -> ToneCurve:
    """The curve that the camera developed its frames with, or the film curve for RAW files."""
    if response is None:
        curve = film_curve()
    else:
        knee = np.interp(_SHOULDER, response.levels, response.light)
        excess, room = np.maximum(_LIGHT - knee, 0), max(1 - knee, 1e-3)
        eased = np.minimum(_LIGHT, knee) + room * excess / (room + excess)
        curve = ToneCurve(np.interp(eased / eased[-1], response.light, response.levels))
    return replace(curve, hue_limit=float(np.interp(_TRUE_HUE, curve.levels, _LIGHT)))


@kernel
def _develop(
    radiance: np.ndarray,
    gain: np.ndarray,
    saturation: np.float32,
    table: np.ndarray,
    hue_limit: np.float32,
    out: np.ndarray,
) -> None:
    """Rows hold each pixel's three channels. ``table`` has each level and the rise to the next."""
    width = gain.shape[1]
    places, dims = np.empty((3, width), np.float32), np.empty(width, np.float32)
    for y in range(len(gain)):
        light, levels = radiance[y], out[y]
        for x in range(width):  # apart from the look-ups, this vectorises
            r, g, b = light[3 * x], light[3 * x + 1], light[3 * x + 2]
            grey = LUMINANCE[0, 0] * r + LUMINANCE[0, 1] * g + LUMINANCE[0, 2] * b
            scale = gain[y, x] * np.float32(1 / _TOP)
            r = (grey + saturation * (r - grey)) * scale
            g = (grey + saturation * (g - grey)) * scale
            b = (grey + saturation * (b - grey)) * scale
            places[0, x], places[1, x], places[2, x] = _place(r), _place(g), _place(b)
            top = max(r, g, b)
            dims[x] = np.sqrt(max(hue_limit / top, _HUE_HELD)) if top > hue_limit else np.float32(1)
        for x in range(width):
            r, g, b, dim = places[0, x], places[1, x], places[2, x], dims[x]
            red, green, blue = _level(table, r), _level(table, g), _level(table, b)
            if dim < np.float32(1):
                r, g, b = _level(table, r * dim), _level(table, g * dim), _level(table, b * dim)
                low, least = min(red, green, blue), min(r, g, b)
                # Fast math would round away a small term added to the divisor.
                chroma = max(max(r, g, b) - least, np.float32(1e-3))
                stretch = (max(red, green, blue) - low) / chroma
                red = low + stretch * (r - least)
                green = low + stretch * (g - least)
                blue = low + stretch * (b - least)
            for c, level in enumerate((red, green, blue)):
                levels[3 * x + c] = np.int32(level + np.float32(0.5))


@kernel
def _place(light: np.float32) -> np.float32:
    """Where it is in a table, or beyond the end. NaN is black."""
    return np.sqrt(light) * np.float32(_SIZE) if light > 0 else np.float32(0)


@kernel
def _level(table: np.ndarray, place: np.float32) -> np.float32:
    place = min(place, np.float32(_SIZE))
    index = np.uint32(place)
    return table[index, 0] + (place - np.float32(index)) * table[index, 1]
