"""From a frame's own encoding to sRGB, for the screen and for steps that work on what is seen."""

import numpy as np

from restoration.media.clip import FrameInfo
from restoration.media.encoding import Conversion
from restoration.media.pixels import change_primaries, from_float, linear_to_srgb, to_float, to_rgb

_DIM = 0.25  # deep images that use less of their range hold counts, and are stretched

Range = tuple[float, float]


def to_srgb(image: np.ndarray, info: FrameInfo, span: Range | None = None) -> np.ndarray:
    """Float32 RGB from 0 to 1. ``span`` holds the values of black and white, if not the file's.

    A profile or tags are not applied, so that a step's result can carry them on.
    """
    values = _normalised(image, info, span)
    if info.to_srgb is not None:
        values = change_primaries(values, info.to_srgb)
    return linear_to_srgb(values) if info.linear else values


def to_screen(image: np.ndarray, info: FrameInfo, span: Range | None = None) -> np.ndarray:
    """H x W x 3 of uint8 in sRGB: as `to_srgb`, and through the frame's profile or tags."""
    conversion = _conversion(info)
    if image.dtype == np.uint8 and not info.linear:
        return conversion(to_rgb(image)) if conversion and not conversion.is_srgb else to_rgb(image)
    if conversion is None:
        return from_float(to_srgb(image, info, span), np.uint8)
    if conversion.is_srgb:
        return from_float(_normalised(image, info, span), np.uint8)
    span = span if span and _needs_stretch(conversion, span) else None
    if span or image.dtype.kind == "f":
        image = from_float(_normalised(image, info, span), np.uint16)
    return conversion(to_rgb(image))


def used_range(example: np.ndarray, info: FrameInfo) -> Range | None:
    """The darkest and brightest values, if an image would be illegible without stretching them."""
    if example.dtype == np.uint8 or (
        info.linear and (example.dtype.kind == "f" or not info.encoding)
    ):
        return None
    sample = np.nan_to_num(to_float(to_rgb(example[::4, ::4])))
    darkest, brightest = np.quantile(sample, (0.001, 0.999)).tolist()
    return (darkest, brightest) if darkest < brightest and not _DIM < brightest <= 1 else None


def _normalised(image: np.ndarray, info: FrameInfo, span: Range | None) -> np.ndarray:
    low, high = span or (0.0, min(info.white))
    return np.asarray(np.clip((np.nan_to_num(to_float(to_rgb(image))) - low) / (high - low), 0, 1))


def _conversion(info: FrameInfo) -> Conversion | None:
    if info.encoding is None or (conversion := info.encoding.conversion()) is None:
        return None
    if info.linear == info.encoding.linear:
        return conversion
    return None if conversion.is_srgb else conversion.with_curve(linear=info.linear)


def _needs_stretch(conversion: Conversion, span: Range) -> bool:
    """Low values are not dim under a linear profile, and are meant to be in high dynamic range."""
    brightest = conversion(from_float(np.full((1, 1, 3), span[1]), np.uint16)).max() / 255
    return conversion.tone_map is None and not (brightest > _DIM and span[1] <= 1)
