"""Hyperspectral repair as a function on arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from restoration.base.errors import InputError
from restoration.media.data import CUBE_AXES, Cube
from restoration.media.strokes import Stroke
from restoration.steps.context import Context, LazyFile
from restoration.steps.hyperspectral.repair import Status
from restoration.steps.hyperspectral.settings import HyperspectralSettings
from restoration.steps.hyperspectral.spec import SPEC
from restoration.steps.running import run_step


@dataclass(frozen=True)
class HyperspectralResult:
    """The ``restored`` cube, in the input's type, and which entries were ``replaced``.

    ``noise`` is each band's deviation. If the cube was ``denoised``, every entry has changed.
    """

    restored: np.ndarray
    replaced: np.ndarray
    noise: np.ndarray
    denoised: bool


def hyperspectral(
    cube: np.ndarray,
    missing: np.ndarray | None = None,
    *,
    no_data: float | None = None,
    denoise: str = "auto",
    stripes: bool = True,
    impulses: bool = True,
    rank: int | None = None,
    band_axis: str = "auto",
    method: str = "auto",
    solver: str = "auto",
    max_iterations: int | None = None,
    tolerance: float | None = None,
    regularisation: float = 1.0,
    strokes: Sequence[Stroke] = (),
    weights: bool = False,
) -> HyperspectralResult:
    """Fill the gaps of a rows x columns x bands cube, and remove its stripes, impulses and noise.

    NaN and ``no_data`` are missing, as is whatever is non-zero in ``missing`` (rows x columns, or
    the cube's shape). The settings are those of ``restoration hyperspectral``; the brushes are
    "band" and "range", whose frame is a band, and "all". With a ``band_axis`` of "first" or
    "middle", the cube, a mask of its shape and the results have their bands there.

    >>> rng = np.random.default_rng(0)
    >>> truth = rng.random((30, 40, 2)) @ rng.random((2, 25))
    >>> cube = truth.copy()
    >>> cube[:, 7, 3:9] = np.nan
    >>> np.allclose(hyperspectral(cube).restored, truth, atol=1e-3)
    True
    """
    settings, cube = HyperspectralSettings.among(locals()), np.asarray(cube)
    if cube.ndim != 3 or not cube.size or cube.dtype.kind not in "fiu":
        raise InputError(
            f"The cube is {cube.shape} of {cube.dtype}, not rows × columns × bands of numbers."
        )
    axes = CUBE_AXES.get(settings.band_axis, CUBE_AXES["last"])
    mask, values = None if missing is None else np.asarray(missing), cube.transpose(axes)
    if mask is not None and mask.shape not in (cube.shape, values.shape[:2]):
        raise InputError(f"The mask has shape {mask.shape}, but the cube {cube.shape}.")
    mask = mask.transpose(axes) if mask is not None and mask.ndim == 3 else mask
    with Context(
        files={} if mask is None else {"mask": LazyFile("array", lambda: mask)}
    ) as context:
        result = run_step(SPEC, Cube("The cube", values, None, no_data), settings, strokes, context)
    _, found, restored, status = result.model[1]
    restored, status = (each.transpose(np.argsort(axes)) for each in (restored, status))
    denoised = result.estimates["denoised"]
    return HyperspectralResult(restored, status == Status.REPLACED, found.noise(), denoised)
