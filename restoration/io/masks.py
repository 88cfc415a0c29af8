"""Masks, as painting programs and scripts save them."""

from functools import reduce
from pathlib import Path

import numpy as np

from restoration.io.images import format_of, read_image
from restoration.io.source import file_source
from restoration.media.pixels import full_scale, split_alpha
from restoration.media.strokes import wrong_size


def read_mask(path: Path, width: int, height: int) -> np.ndarray:
    """True where the image is not zero. If its alpha channel varies, that is the mask instead."""
    image, info = read_image(path)
    if (info.width, info.height) != (width, height):
        raise wrong_size(info.name, (info.width, info.height), (width, height))
    colour, alpha = split_alpha(image)
    if alpha is not None and alpha.min() != alpha.max():
        return np.asarray(alpha > 0)
    # Plane by plane is many times as quick as a maximum along an axis of three.
    marks = reduce(np.maximum, np.atleast_3d(colour).transpose(2, 0, 1))
    if format_of(file_source(path)) == "jpeg":  # its ringing is not zero, but was never painted
        return np.asarray(marks > max(marks.max() / 2, full_scale(marks.dtype) / 32))
    return np.asarray(marks != 0)
