"""Photometric stereo as a function on arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from restoration.base.errors import InputError
from restoration.base.threads import parallel_map
from restoration.media.clip import Clip
from restoration.media.derived import as_clip
from restoration.media.strokes import Stroke
from restoration.steps.context import Context, LazyFile
from restoration.steps.photometric.model import PhotometricModel
from restoration.steps.photometric.regression import unit
from restoration.steps.photometric.settings import PhotometricSettings
from restoration.steps.photometric.spec import SPEC
from restoration.steps.running import run_step


@dataclass(frozen=True)
class PhotometricResult:
    """Axes are x right, y up and z toward the camera. Sequences follow the inputs' order.

    ``normals`` (H x W x 3, unit), ``albedo`` (H x W x 1 or 3, linear) and ``depth`` (H x W, height
    in pixels, or in millimetres with ``pixel_size``) are float32. ``frames`` are like the inputs,
    without shadows and highlights, and ``weights`` (N x H x W, float32) are 1 where an input was
    trusted. ``lights`` (N x 3) are unit vectors, or NaN for an input that was left out.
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
    repair: float = 1.0,
    linear: bool = False,
    align: bool = False,
    concave: bool = False,
    flatten: bool = False,
    pixel_size: float | None = None,
    dome_radius: float | None = None,
    detect: bool = True,
    sphere: str | None = None,
    leave_out: str | None = None,
    refine: bool = True,
    method: str = "auto",
    solver: str = "auto",
    max_iterations: int | None = None,
    tolerance: float | None = None,
    regularisation: float = 1.0,
    strokes: Sequence[Stroke] = (),
    relight: str | None = None,
    outputs: Sequence[str] = ("frames", "weights", "depth"),
    normal_bits: str = "8",
    green: str = "opengl",
) -> PhotometricResult:
    """Find shape and colour from photographs under a moving light, and repair each of them.

    ``frames`` come from `read_frames`, or are H x W (x 3) arrays: uint8, uint16, or floats from 0
    to 1, in sRGB unless ``linear=True``. ``lights`` (N x 3) point toward the lamps, and are
    estimated if not given. ``intensities`` are N or N x 3, and ``mask`` is true on the object.
    The settings are those of ``restoration photometric``; the brushes are "object" and "ignore".

    >>> slope = np.broadcast_to([0.6, 0, 0.8], (20, 20, 3))
    >>> lamps = np.array([[0, 0, 1], [0.6, 0, 0.8], [0, 0.6, 0.8]])
    >>> result = photometric([slope @ lamp / 2 for lamp in lamps], lights=lamps, linear=True)
    >>> np.allclose(result.normals, slope, atol=0.01)
    True
    """
    settings, clip = PhotometricSettings.among(locals()), as_clip(frames)
    count = len(clip)

    def directions() -> tuple[np.ndarray, list[str]]:
        vectors = _checked("lights", lights, (count, 3))
        if not vectors.any(1).all():
            raise InputError("One of the lights has the direction 0 0 0.")
        return unit(vectors), []

    def powers() -> tuple[np.ndarray, list[str]]:
        values = _checked("intensities", intensities, (count, 3), (count,))
        if values.min() <= 0:
            raise InputError("One of the intensities is not above zero.")
        return values.reshape(count, -1) * np.ones(3), []

    given = (
        ("lights", lights, LazyFile("the given directions", directions)),
        ("intensities", intensities, LazyFile("the given intensities", powers)),
        ("mask", mask, LazyFile("array", lambda: _checked("mask", mask, clip.whole.shape) != 0)),
    )
    with Context(files={name: file for name, value, file in given if value is not None}) as context:
        model: PhotometricModel = run_step(SPEC, clip, settings, strokes, context).model
        whole = model.whole(context.monitor)
        restored = parallel_map(lambda index: model.restore(index, clip.whole), range(count))
        found = np.full((count, 3), np.nan)
        found[model.observations.used] = model.lighting.directions
        return PhotometricResult(
            whole.surface.normals,
            whole.albedo() * np.float32(model.observations.stack.white),
            model.depth(whole.surface, context.monitor),
            tuple(frame for frame, _ in restored),
            np.array([weights for _, weights in restored]) / np.float32(255),
            found,
            model.warnings,
        )


def _checked(name: str, values: ArrayLike | None, *shapes: tuple[int, ...]) -> np.ndarray:
    array = np.asarray(values, float)
    if array.shape not in shapes:
        raise InputError(f"The shape of {name} is {array.shape}, but must be {shapes[0]}.")
    if not np.isfinite(array).all():
        raise InputError(f"There is a NaN or an infinity in {name}.")
    return array
