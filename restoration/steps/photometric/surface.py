"""What is known of each pixel, found in one pass over the photographs."""

from dataclasses import dataclass

import numpy as np

from restoration.base.monitor import Monitor
from restoration.base.threads import stream
from restoration.steps.photometric.appearance import Appearance
from restoration.steps.photometric.near import Dome
from restoration.steps.photometric.regression import regress
from restoration.steps.photometric.stack import Observations

_BLOCK_OBSERVATIONS = 2**17  # so that a block's arrays stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Surface:
    """Maps of the ``observations``. Outside the ``mask`` normals face the camera and the rest is 0.

    The linear colour is ``albedo`` times ``tint``. ``coefficients`` (rank x H x W) are those of
    the appearance's basis, and ``levels`` the brightness against which a residual is judged.
    ``floors`` is the room light, which all of those leave out. ``weights`` (photographs x H x W,
    uint8) are the solver's, if the surface is its own fit.
    """

    observations: Observations
    mask: np.ndarray
    normals: np.ndarray
    albedo: np.ndarray
    tint: np.ndarray
    coefficients: np.ndarray
    levels: np.ndarray
    floors: np.ndarray
    weights: np.ndarray | None = None


def fit_surface(
    lights: np.ndarray,
    appearance: Appearance,
    black: float,
    dome: Dome | None,
    observations: Observations,
    mask: np.ndarray,
    monitor: Monitor,
) -> Surface:
    """Fit every pixel to the lights, and from there to the appearance."""
    normals = np.zeros((mask.size, 3), np.float32)
    albedo, levels, floors = np.zeros((3, mask.size), np.float32)
    tint = np.zeros((mask.size, observations.gains.shape[1]), np.float32)
    coefficients = np.zeros((len(appearance.ridge), mask.size), np.float32)
    lights, widths = np.ascontiguousarray(lights, np.float32), appearance.widths
    flat, step = mask.ravel(), max(256, _BLOCK_OBSERVATIONS // len(lights))

    def fit_block(start: int) -> int:
        normals[start : start + step, 2] = 1
        pixels = start + np.flatnonzero(flat[start : start + step])
        if not len(pixels):
            return start
        whole = pixels[-1] - pixels[0] == len(pixels) - 1
        at = slice(pixels[0], pixels[-1] + 1) if whole else pixels
        block = observations.block(pixels)
        observed = block.values, block.base_weights
        scaled = regress(*observed, lights)[0]
        found, weights = regress(
            *observed, appearance.basis, widths, ridge=appearance.ridge, start=lights @ scaled
        )
        if dome is not None:
            scaled = dome.fit_normals(block, lights, observations.stack.places(pixels))
        scaled[2] += 1e-12  # a black pixel faces the camera
        length = np.sqrt((scaled * scaled).sum(0))
        normals[at], albedo[at] = (scaled / length).T, length * block.levels
        coefficients[:, at], levels[at] = found * block.levels, np.maximum(block.levels, black)
        tint[at] = observations.tints(pixels, weights)
        if observations.ambient:
            floors[at] = block.floors
        return start

    for done in stream(fit_block, range(0, mask.size, step), ahead=16):
        monitor.advance(done, mask.size)
    planes, vectors = mask.shape, (*mask.shape, -1)
    return Surface(
        observations,
        mask,
        normals.reshape(vectors),
        albedo.reshape(planes),
        tint.reshape(vectors),
        coefficients.reshape(-1, *planes),
        levels.reshape(planes),
        floors.reshape(planes),
    )
