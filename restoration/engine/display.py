"""How pictures of any depth are shown, and in which files they are kept whole."""

from collections.abc import Callable

import numpy as np

from restoration.media.clip import FrameInfo
from restoration.media.pixels import (
    change_primaries,
    from_float,
    linear_to_srgb,
    to_float,
    to_rgb,
)

_DIM = 0.25  # deep pictures that use less of their range hold counts, and are stretched


def displayer(example: np.ndarray, info: FrameInfo) -> Callable[[np.ndarray], np.ndarray]:
    """A function that turns pictures like ``example`` into uint8 RGB for the screen."""
    low, high = 0.0, min(info.white)
    if example.dtype != np.uint8 and not info.linear:
        sample = to_float(to_rgb(example[::4, ::4]))
        darkest, brightest = np.quantile(np.nan_to_num(sample), (0.001, 0.999)).tolist()
        if darkest < brightest and not _DIM < brightest <= 1:
            low, high = darkest, brightest

    def shown(picture: np.ndarray) -> np.ndarray:
        picture = to_rgb(picture)
        if picture.dtype == np.uint8:
            return picture
        values = np.clip((np.nan_to_num(to_float(picture)) - low) / (high - low), 0, 1)
        if info.to_srgb is not None:
            values = change_primaries(values, info.to_srgb)
        return from_float(linear_to_srgb(values) if info.linear else values, np.uint8)

    return shown


def lossless_suffix(picture: np.ndarray) -> str:
    """PNG, unless the picture is of floats, which only TIFF can hold."""
    return ".tif" if picture.dtype.kind == "f" else ".png"
