"""Photometric stereo as a function on arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from restoration.base.cache import StageCache
from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.base.threads import parallel_map
from restoration.media.clip import Clip, as_clip
from restoration.steps.photometric.fit import Known, check_stack, fit_photometric
from restoration.steps.photometric.regression import unit
from restoration.steps.photometric.settings import PhotometricSettings


@dataclass(frozen=True)
class PhotometricResult:
    """Axes are x right, y up and z toward the camera. Sequences follow the inputs' order.

    ``normals`` (H x W x 3, unit), ``albedo`` (H x W x 1 or 3, linear) and ``depth`` (H x W, height
    in pixels) are float32. ``frames`` are like the inputs, without shadows and highlights, and
    ``weights`` (N x H x W, float32) are 1 where an input was trusted. ``lights`` (N x 3) are unit
    vectors, or NaN for an input that was left out.
    """

    normals: np.ndarray
    albedo: np.ndarray
    depth: np.ndarray
    frames: tuple[np.ndarray, ...]
    weights: np.ndarray
    lights: np.ndarray
    warnings: tuple[str, ...]


def photometric(
    frames: Clip | Sequence[np.ndarray],
    *,
    lights: ArrayLike | None = None,
    intensities: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    **settings: Any,
) -> PhotometricResult:
    """Find shape and colour from photographs under a moving light, and repair each of them.

    ``frames`` come from `read_frames`, or are H x W (x 3) arrays: uint8, uint16, or floats from 0
    to 1, in sRGB unless ``linear=True``. ``lights`` (N x 3) point toward the lamps, and are
    estimated if not given. ``intensities`` are N or N x 3, and ``mask`` is true on the object.
    The settings are those of ``restoration photometric``: ``repair``, ``linear``, ``align``,
    ``concave``, ``sphere``, ``leave_out``, ``refine`` and ``solver``.

    >>> slope = np.broadcast_to([0.6, 0, 0.8], (20, 20, 3))
    >>> lamps = np.array([[0, 0, 1], [0.6, 0, 0.8], [0, 0.6, 0.8]])
    >>> result = photometric([slope @ lamp / 2 for lamp in lamps], lights=lamps, linear=True)
    >>> np.allclose(result.normals, slope, atol=0.01)
    True
    """
    stack, monitor = as_clip(frames), Monitor()
    check_stack(stack)
    count, size = len(stack), (stack.infos[0].height, stack.infos[0].width)
    directions = _checked("lights", lights, (count, 3))
    powers = _checked("intensities", intensities, (count, 3), (count,))
    inside = _checked("mask", mask, size)
    if directions is not None and not directions.any(1).all():
        raise InputError("One of the lights has the direction 0 0 0.")
    if powers is not None and powers.min() <= 0:
        raise InputError("One of the intensities is not above zero.")
    known = Known(
        None if directions is None else unit(directions),
        None if powers is None else powers.reshape(count, -1) * np.ones(3),
        None if inside is None else inside != 0,
    )
    model = fit_photometric(
        stack, known, PhotometricSettings(**settings), (), monitor, StageCache()
    )
    whole = model.whole(monitor)
    restored = parallel_map(whole.restore, range(count))
    found = np.full((count, 3), np.nan)
    found[model.readings.used] = model.lighting.directions
    return PhotometricResult(
        whole.surface.normals,
        whole.albedo() * np.float32(model.readings.stack.white),
        whole.surface.depth(monitor),
        tuple(model.readings.stack.as_given(k, codes) for k, (codes, _) in enumerate(restored)),
        np.array([weights for _, weights in restored]) / np.float32(255),
        found,
        model.warnings,
    )


def _checked(name: str, values: ArrayLike | None, *shapes: tuple[int, ...]) -> np.ndarray | None:
    if values is None:
        return None
    array = np.asarray(values, float)
    if array.shape not in shapes:
        raise InputError(f"The shape of {name} is {array.shape}, but must be {shapes[0]}.")
    if not np.isfinite(array).all():
        raise InputError(f"There is a NaN or an infinity in {name}.")
    return array
