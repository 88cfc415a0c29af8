"""From a frame's own encoding to sRGB, for the screen and for steps that work on what is seen."""

import numpy as np

from restoration.media.clip import FrameInfo
from restoration.media.pixels import change_primaries, from_float, linear_to_srgb, to_float, to_rgb

_DIM = 0.25  # deep images that use less of their range hold counts, and are stretched

Range = tuple[float, float]


def to_srgb(image: np.ndarray, info: FrameInfo, span: Range | None = None) -> np.ndarray:
    """Float32 RGB from 0 to 1. ``span`` holds the values of black and white, if not the file's."""
    low, high = span or (0.0, min(info.white))
    values = np.clip((np.nan_to_num(to_float(to_rgb(image))) - low) / (high - low), 0, 1)
    if info.to_srgb is not None:
        values = change_primaries(values, info.to_srgb)
    return linear_to_srgb(values) if info.linear else values


def to_screen(image: np.ndarray, info: FrameInfo, span: Range | None = None) -> np.ndarray:
    """`to_srgb` in uint8."""
    if image.dtype == np.uint8 and not info.linear:
        return to_rgb(image)
    return from_float(to_srgb(image, info, span), np.uint8)


def used_range(example: np.ndarray, info: FrameInfo) -> Range | None:
    """The darkest and brightest values, if an image would be illegible without stretching them."""
    if example.dtype == np.uint8 or info.linear:
        return None
    sample = np.nan_to_num(to_float(to_rgb(example[::4, ::4])))
    darkest, brightest = np.quantile(sample, (0.001, 0.999)).tolist()
    return (darkest, brightest) if darkest < brightest and not _DIM < brightest <= 1 else None
