"""Lights: their checks, their refinement, and finding them on a mirror sphere.

A light is a vector toward the lamp (x right, y up, z toward the camera) as long as its power.
"""

import cv2
import numpy as np

from restoration.base.errors import InputError
from restoration.media.filters import blur
from restoration.solvers import regression
from restoration.steps.photometric.regression import regress, unit
from restoration.steps.photometric.stack import Block, Observations

VIEW = np.array([0.0, 0.0, 1.0])

_FLATTEST = 0.02  # the lights' least singular value over their largest: about a degree
_FEWEST_TO_REFINE = 6  # with fewer, nearly any error of the lights is also a change of shape
_ROUNDS = 10
_WIDTHS = tuple(np.geomspace(0.3, 0.05, 5))
_LOYALTY = 0.1  # the pull of a given direction, as a share of the evidence; flat objects need it
_LEAST_POWER = 1e-3
_HARMLESS_RESIDUAL = 0.03  # of a pixel's level
_WILD = 0.1  # radians
_LEAST_GLINT = 2.0  # times the sphere's usual brightness


def check_spread(directions: np.ndarray, source: str) -> None:
    """Refuse lights that cannot determine a normal."""
    strengths = np.linalg.svd(directions, compute_uv=False)
    if strengths[2] < _FLATTEST * strengths[0]:
        fault = "point the same way" if strengths[1] < _FLATTEST * strengths[0] else "are coplanar"
        raise InputError(
            f"The lights of {source} all {fault}; normals need three that are not in one plane."
        )


def direction(azimuth: float, elevation: float) -> np.ndarray:
    """The unit vector at two angles in degrees."""
    around, up = np.radians([azimuth, elevation])
    return np.array([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])


def refine(sample: Block, given: np.ndarray, inliers: np.ndarray) -> np.ndarray:
    """Refit power and direction to the observations, favouring the solver's inliers."""
    lit = ~sample.blank
    if lit.sum() < _FEWEST_TO_REFINE:
        return given
    base_weights = sample.base_weights * (0.1 + 0.9 * inliers)
    lights = given * _LEAST_POWER
    lights[lit] = _refined(Block(sample.values[lit], base_weights[lit], sample.levels), given[lit])
    return lights


def disagree(sample: Block, lights: np.ndarray, factor: np.ndarray) -> bool:
    """Whether the lights explain the sample far worse than a free rank-three ``factor`` does."""
    values, base_weights = sample.values, sample.base_weights
    ours, free = (
        np.abs(values - basis @ regress(values, base_weights, basis)[0])[base_weights > 0.5].mean()
        for basis in (lights, factor)
    )
    return bool(ours > 2 * free + _HARMLESS_RESIDUAL)


def _refined(sample: Block, given: np.ndarray) -> np.ndarray:
    lights = given
    for _ in range(_ROUNDS):
        normals, weights = regress(sample.values, sample.base_weights, lights, _WIDTHS)
        shading = given @ normals
        weighted = weights * shading
        powers = (weighted * sample.values).sum(1) / ((weighted * shading).sum(1) + 1e-12)
        powers = np.maximum(powers, _LEAST_POWER)[:, None]
        # The ridge pulls toward the given directions, so it is the change from them that is fitted.
        residuals = (sample.values - powers * shading).astype(np.float32)
        change = regression.regress(residuals, weights, normals.T, 1e-9, relative_ridge=_LOYALTY)[0]
        lights = powers * given + change
        lights = lights @ _onto(unit(lights), given)
        lights /= max(np.linalg.norm(lights, axis=1).mean(), 1e-12)
    return lights if np.linalg.matrix_rank(lights) == 3 else given


def _onto(found: np.ndarray, given: np.ndarray) -> np.ndarray:
    """The linear map that best turns directions onto the given ones, despite a few wild ones.

    Any such map of the lights fits as well, so the given lights must fix the frame.
    """
    across = np.eye(3) - given[:, :, None] * given[:, None]
    equations = np.einsum("ki,kaj->kaij", found, across).reshape(len(given), 3, 9)
    change = np.eye(3).ravel()
    for _ in range(3):
        weights = 1 / (1 + np.square(equations @ change / _WILD).sum(1))
        system = np.einsum("k,kai,kaj->ij", weights, equations, equations)
        # A slight pull toward no change fixes the scale, and whatever the lights leave open.
        change = np.linalg.solve(system + 1e-3 * np.eye(9), np.eye(3).ravel())
        change *= 3 / change[::4].sum()
    return change.reshape(3, 3)


def on_sphere(observations: Observations, x: float, y: float, radius: float) -> np.ndarray:
    """Mirror the view about the sphere's normal at each photograph's glint."""
    height, width = observations.stack.shape
    rows = np.arange(max(0, int(y - radius)), min(height, int(y + radius) + 2))[:, None]
    columns = np.arange(max(0, int(x - radius)), min(width, int(x + radius) + 2))
    inside = np.hypot(columns - x, rows - y) < radius
    if inside.sum() < 25:
        raise InputError(f"The sphere at {x:g},{y:g} is too small or outside the picture.")
    greys = observations.grey((rows * width + columns).ravel())[0].reshape(-1, *inside.shape)
    room = np.quantile(greys, 0.25, axis=0)  # reflections that do not move with the lamp
    lights = []
    for index, grey in zip(observations.used, greys, strict=True):
        glint = blur((grey - room) * inside, max(0.6, radius / 100))
        if glint.max() <= _LEAST_GLINT * np.median(grey[inside]):
            name = observations.stack.infos[index].name
            raise InputError(
                f"{name} shows no glint on the sphere at {x:g},{y:g}; "
                "mark a shiny ball, or leave that photograph out."
            )
        spots = cv2.connectedComponents((glint > glint.max() / 2).view(np.uint8))[1]
        glint *= spots == np.argmax(np.bincount(spots.ravel(), glint.ravel())[1:]) + 1
        offset = np.array([(glint * (columns - x)).sum(), (glint * (y - rows)).sum()])
        offset /= glint.sum() * radius
        normal = np.append(offset, np.sqrt(max(1 - offset @ offset, 0)))
        lights.append(2 * normal[2] * normal - VIEW)
    return unit(np.array(lights))
