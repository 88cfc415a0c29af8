"""Inpainting as a function on arrays."""

from collections.abc import Sequence

import numpy as np

from restoration.base.errors import InputError
from restoration.media.clip import ArrayClip, as_image, describe
from restoration.media.strokes import Stroke
from restoration.steps.context import Context, LazyFile
from restoration.steps.inpaint.settings import InpaintSettings
from restoration.steps.inpaint.spec import SPEC
from restoration.steps.running import run_step


def inpaint(
    picture: np.ndarray,
    missing: np.ndarray | None = None,
    *,
    find: str = "nothing",
    sensitivity: float = 1.0,
    polarity: str = "light",
    width: float = 1.5,
    grow: int = 0,
    impulse: bool = False,
    colour: Sequence[float] | str | None = None,
    method: str = "patches",
    solver: str = "auto",
    rank: int = 20,
    strokes: Sequence[Stroke] = (),
    format: str = "png",
) -> np.ndarray:
    """A copy of the image with its damage filled. Every other pixel stays bit for bit.

    ``picture`` is H x W or H x W x channels: uint8, uint16, or floats, whose NaN is missing too.
    ``missing`` is H x W and non-zero at the damage. The settings are those of
    ``restoration inpaint``; the brushes are "fill" and "heal", which copies from its
    `Stroke.offset`.

    >>> stripes = np.tile(np.uint8([50, 50, 200, 200]), (40, 10))
    >>> missing = np.zeros(stripes.shape, bool)
    >>> missing[15:22, 10:30] = True
    >>> restored = inpaint(stripes * ~missing, missing)
    >>> bool(np.abs(restored.astype(int) - stripes).max() <= 3)
    True
    """
    settings, given = InpaintSettings.among(locals()), np.asarray(picture)
    pixels = as_image(given, "The picture")
    mask = None if missing is None else np.asarray(missing) != 0
    if mask is not None and mask.shape != pixels.shape[:2]:
        raise InputError(f"The mask has shape {mask.shape}, but the picture {pixels.shape[:2]}.")
    clip = ArrayClip([pixels], [describe(pixels, "the picture")])
    files = {} if mask is None else {"mask": LazyFile("array", lambda: mask)}
    restored = run_step(SPEC, clip, settings, strokes, Context(files=files)).clip()[0]
    restored = restored.reshape(given.shape)
    # Floats are filled in single precision, which must not round the others.
    return np.where(restored == pixels.reshape(given.shape), given, restored).astype(given.dtype)
