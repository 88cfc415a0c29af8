"""Lights from the photographs alone.

A rank-three fit gives them up to a linear map. That a surface is integrable (Yuille and Snow 1997)
leaves the bas-relief family (Belhumeur et al. 1999), which highlights settle, or else equal power.
"""

import cv2
import numpy as np

from restoration.media.filters import blur, dilate
from restoration.steps.photometric.lights import VIEW
from restoration.steps.photometric.regression import regress, unit
from restoration.steps.photometric.stack import Block, Observations

_GRID_PIXELS = 50_000
_SMOOTHING = 2.0  # pixels of the grid, before derivatives are taken
_GLINT_SHARE = 0.005  # of the pixels of each photograph
_LEAST_GLINT = 0.08  # over the matte fit, relative to the pixel's level
_WORST_GLINT_DEGREES = 10.0  # highlights that miss their place by more are something else
_USUAL_TILT = 0.7  # tangent of the lights' angle to the view, where nothing says otherwise
_FEWEST = 6  # lights, to fix the three unknowns of a bas-relief with some to spare


def estimate(
    observations: Observations, mask: np.ndarray, factor: np.ndarray
) -> tuple[np.ndarray, str]:
    """Lights from their N x 3 ``factor``, and what settled the relief: a phrase for the user."""
    step = max(1, round(np.sqrt(np.count_nonzero(mask) / _GRID_PIXELS)))
    inside = mask[::step, ::step]
    rows, columns = np.nonzero(inside)
    block = observations.block((rows * mask.shape[1] + columns) * step)
    lights = np.linalg.svd(factor, full_matrices=False)[0]
    normals = regress(block.values, block.base_weights, lights)[0].T.astype(np.float64)
    gloss = (block.values - np.maximum(lights @ normals.T, 0)) * (block.values > 0.7)
    # Whitening makes the errors of the three components comparable.
    variances, axes = np.linalg.eigh(unit(normals).T @ unit(normals))
    change = axes / np.sqrt(np.maximum(variances, 1e-9 * variances[-1]) + 1e-20)
    change = change @ _integrable(unit(normals @ change), inside, block)
    normals, lights = normals @ change, lights @ np.linalg.pinv(change).T
    # Of the mirror images, take the one that faces the camera and bulges toward it.
    signs = np.full(3, 1.0 if np.median(normals[:, 2]) >= 0 else -1.0)
    normals, lights = _centred(normals * signs, lights * signs)
    lights, normals, basis = _settled(lights, normals, _glints(normals, gloss, block, inside))
    if _convexity(normals, lights, block, inside) < 0:
        lights = lights * [-1, -1, 1]
    return lights / max(np.linalg.norm(lights, axis=1).mean(), 1e-20), basis


def _convexity(normals: np.ndarray, lights: np.ndarray, block: Block, inside: np.ndarray) -> float:
    """Above 0 if the surface slopes toward its outline, and cast shadows lie in its hollows."""

    def agreement(first: np.ndarray, second: np.ndarray) -> float:
        return float(unit((first - first.mean(0)).ravel()) @ unit(second.ravel()))

    tilts = unit(normals)[:, :2]
    distance = cv2.distanceTransform(np.pad(inside, 1).view(np.uint8), cv2.DIST_L2, 5)
    down, right = (slope[1:-1, 1:-1][inside] for slope in np.gradient(np.sqrt(distance)))
    field = np.pad(blur(_image(tilts, inside), 2 * _SMOOTHING), ((1, 1), (1, 1), (0, 0)), "edge")
    hollow = np.gradient(field[..., 1], axis=0) - np.gradient(field[..., 0], axis=1)
    shade = (block.values < lights @ normals.T / 2 - 0.1).mean(0)
    outline = agreement(tilts, np.column_stack([-right, down]))
    return outline + agreement(shade, hollow[1:-1, 1:-1][inside])


def _image(values: np.ndarray, inside: np.ndarray) -> np.ndarray:
    image = np.zeros(inside.shape + values.shape[1:], np.float32)
    image[inside] = values
    return image


def _integrable(normals: np.ndarray, inside: np.ndarray, block: Block) -> np.ndarray:
    """A map after which the normals are those of a surface."""
    field = np.pad(blur(_image(normals, inside), _SMOOTHING), ((1, 1), (1, 1), (0, 0)), "edge")
    down, right = np.gradient(field, axis=(0, 1))
    equations = np.dstack([np.cross(field, -down), np.cross(field, right)])[1:-1, 1:-1]
    lit = _image(block.levels > 0.05 * np.median(block.levels), inside) > 0
    core = ~dilate(~lit, round(2 * _SMOOTHING))
    rows = equations[core if core.sum() > 100 else inside].astype(np.float64)
    sizes = np.linalg.norm(rows, axis=1, keepdims=True)
    rows /= sizes + np.median(sizes) + 1e-20  # depth edges have large rows, and are not integrable
    weights = np.ones((len(rows), 1))
    for _ in range(20):
        solution = np.linalg.eigh((rows * weights).T @ rows)[1][:, 0]
        residual = np.abs(rows @ solution)[:, None]
        weights = 1 / (1 + (residual / (np.median(residual) + 1e-20)) ** 2)
    first, second = solution.reshape(2, 3)
    return np.linalg.pinv(np.stack([second, first, np.cross(first, second)]))


def _relief(shape: np.ndarray) -> np.ndarray:
    """The bas-relief map of normals, from the logarithm of its depth and its two shears."""
    depth = np.exp(np.clip(shape[0], -20, 20))
    return np.array([[depth, 0, 0], [0, depth, 0], [shape[1], shape[2], 1]])


def _centred(normals: np.ndarray, lights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The relief that faces the camera on average, under lights of an ordinary height."""
    shear = -unit(normals).sum(0)[:2] / max(unit(normals).sum(0)[2], 1e-9)
    change = _relief(np.array([0, *shear]))
    moved = lights @ np.linalg.inv(change).T
    tilt = np.median(np.hypot(moved[:, 0], moved[:, 1]) / (np.abs(moved[:, 2]) + 1e-20))
    change = change @ _relief(np.array([np.log(tilt / _USUAL_TILT + 1e-9), 0, 0]))
    return normals @ change, lights @ np.linalg.inv(change).T


def _glints(
    normals: np.ndarray, gloss: np.ndarray, block: Block, inside: np.ndarray
) -> dict[int, np.ndarray]:
    """For each photograph that has a highlight, the normals in it."""
    count, found = max(3, int(_GLINT_SHARE * len(normals))), {}
    for index, excess in enumerate(gloss):
        strength = blur(_image(excess * np.sqrt(block.levels), inside), 1.0)[inside]
        top = np.argsort(strength)[-count:]
        if np.median(excess[top]) > _LEAST_GLINT:
            found[index] = normals[top[:: -(-count // 50)]]
    return found


def _settled(
    lights: np.ndarray, normals: np.ndarray, glints: dict[int, np.ndarray]
) -> tuple[np.ndarray, np.ndarray, str]:
    from scipy.optimize import least_squares

    def moved(shape: np.ndarray) -> np.ndarray:
        return np.asarray(lights @ np.linalg.inv(_relief(shape)).T)

    def off_halfway(shape: np.ndarray) -> np.ndarray:
        halfway = unit(unit(moved(shape)[list(glints)]) + VIEW)
        return (unit(np.array(list(glints.values())) @ _relief(shape)) - halfway[:, None]).ravel()

    def unequal(shape: np.ndarray) -> np.ndarray:
        powers = np.log(np.linalg.norm(moved(shape), axis=1) + 1e-20)
        # The small pull decides where the powers cannot, as for a ring of lights.
        return np.append(powers - powers.mean(), 0.02 * shape)

    if len(glints) >= max(_FEWEST, len(lights) // 4):
        shape = np.zeros(3)
        for width in (0.2, 0.05):
            shape = least_squares(off_halfway, shape, loss="cauchy", f_scale=width).x
        misses = np.linalg.norm(off_halfway(shape).reshape(-1, 3), axis=1)
        if np.degrees(np.median(misses)) < _WORST_GLINT_DEGREES:
            return moved(shape), normals @ _relief(shape), "the highlights"
    if len(lights) < _FEWEST:
        return lights, normals, "a guess at the lights' height"
    shape = least_squares(unequal, np.zeros(3), loss="soft_l1", f_scale=0.05).x
    return moved(shape), normals @ _relief(shape), "assuming lights of equal power"
