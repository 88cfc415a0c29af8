"""Hyperspectral repair as a function on arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.steps.hyperspectral.cube import DamagedCube
from restoration.steps.hyperspectral.repair import Status, repair, will_denoise
from restoration.steps.hyperspectral.settings import HyperspectralSettings
from restoration.steps.hyperspectral.survey import first_look, survey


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
    **settings: Any,
) -> HyperspectralResult:
    """Fill the gaps of a rows x columns x bands cube, and remove its stripes, impulses and noise.

    NaN and ``no_data`` are missing, as is whatever is non-zero in ``missing`` (rows x columns, or
    the cube's shape). The settings are those of ``restoration hyperspectral``: ``denoise``,
    ``stripes``, ``impulses``, ``rank`` and ``solver``.

    >>> rng = np.random.default_rng(0)
    >>> truth = rng.random((30, 40, 2)) @ rng.random((2, 25))
    >>> cube = truth.copy()
    >>> cube[:, 7, 3:9] = np.nan
    >>> np.allclose(hyperspectral(cube).restored, truth, atol=1e-3)
    True
    """
    cube, chosen, monitor = np.asarray(cube), HyperspectralSettings(**settings), Monitor()
    if cube.ndim != 3 or not cube.size or cube.dtype.kind not in "fiu":
        raise InputError(
            f"The cube is {cube.shape} of {cube.dtype}, not rows × columns × bands of numbers."
        )
    mask = None if missing is None else np.asarray(missing)
    if mask is not None and mask.shape not in (cube.shape, cube.shape[:2]):
        raise InputError(f"The mask has shape {mask.shape}, but the cube {cube.shape}.")
    damaged = DamagedCube("The cube", cube, no_data, mask)
    found = survey(first_look(damaged, chosen, monitor), chosen, monitor)
    restored, status = np.empty(cube.shape, cube.dtype), np.empty(cube.shape, np.uint8)
    repair(damaged, found, chosen, (restored, status), monitor, {})
    return HyperspectralResult(
        restored, status == Status.REPLACED, found.noise(), will_denoise(found, chosen)
    )
