"""Inpainting as a function on arrays."""

from typing import Any

import numpy as np

from restoration.base.cache import StageCache
from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.media.clip import as_picture, describe
from restoration.steps.inpaint.fit import fit_inpaint
from restoration.steps.inpaint.settings import InpaintSettings


def inpaint(picture: np.ndarray, missing: np.ndarray | None = None, **settings: Any) -> np.ndarray:
    """A copy of the picture with its damage filled. Every other pixel stays bit for bit.

    ``picture`` is H x W or H x W x channels: uint8, uint16, or floats, whose NaN is missing too.
    ``missing`` is H x W and non-zero at the damage. The settings are those of
    ``restoration inpaint``: ``impulse``, ``find``, ``sensitivity``, ``colour``, ``grow``,
    ``method``, ``solver`` and ``rank``.

    >>> stripes = np.tile(np.uint8([50, 50, 200, 200]), (40, 10))
    >>> missing = np.zeros(stripes.shape, bool)
    >>> missing[15:22, 10:30] = True
    >>> restored = inpaint(stripes * ~missing, missing)
    >>> bool(np.abs(restored.astype(int) - stripes).max() <= 3)
    True
    """
    given = np.asarray(picture)
    pixels = as_picture(given, "The picture")
    mask = None if missing is None else np.asarray(missing) != 0
    if mask is not None and mask.shape != pixels.shape[:2]:
        raise InputError(f"The mask has shape {mask.shape}, but the picture {pixels.shape[:2]}.")
    source = pixels, describe(pixels, "the picture")
    found = fit_inpaint(source, mask, InpaintSettings(**settings), (), Monitor(), StageCache())
    restored = found.restored.reshape(given.shape)
    # Floats are filled in single precision, which must not round the others.
    return np.where(restored == pixels.reshape(given.shape), given, restored).astype(given.dtype)
