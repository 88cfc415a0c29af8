"""Takes the broad bow, which near lamps give, out of a flat object's normals."""

from dataclasses import replace

import numpy as np

from restoration.steps.photometric.depth import STEEPEST
from restoration.steps.photometric.regression import unit
from restoration.steps.photometric.surface import Surface

_DEGREE = 3  # of each slope, as a polynomial in x and y
_ROUNDS = 5
_WIDTH = 4.0  # times the median residual; steeper slopes are relief, and do not count
_ROWS = 128


def fit_bow(surface: Surface) -> np.ndarray:
    """The coefficients of the two slopes, terms x 2."""
    pixels = np.flatnonzero(surface.mask)
    terms, slopes = _terms(surface, pixels), _slopes(surface.normals.reshape(-1, 3)[pixels])
    roots = np.ones((len(pixels), 1))
    for _ in range(_ROUNDS):
        bow = np.linalg.lstsq(terms * roots, slopes * roots)[0]
        residuals = np.linalg.norm(slopes - terms @ bow, axis=1, keepdims=True)
        roots = (1 + np.square(residuals / (_WIDTH * np.median(residuals) + 1e-9))) ** -0.5
    return np.asarray(bow, np.float32)


def without_bow(surface: Surface, bow: np.ndarray) -> Surface:
    """Of any part of the surface that the ``bow`` was fitted to."""
    normals, inside = surface.normals.reshape(-1, 3).copy(), surface.mask.ravel()
    step = _ROWS * surface.mask.shape[1]
    for start in range(0, len(inside), step):
        pixels = start + np.flatnonzero(inside[start : start + step])
        slopes = _slopes(normals[pixels]) - _terms(surface, pixels) @ bow
        normals[pixels] = unit(np.column_stack([slopes, np.ones(len(pixels), np.float32)]))
    return replace(surface, normals=normals.reshape(surface.normals.shape))


def _slopes(normals: np.ndarray) -> np.ndarray:
    return np.asarray(normals[:, :2] / np.maximum(normals[:, 2:], STEEPEST))


def _terms(surface: Surface, pixels: np.ndarray) -> np.ndarray:
    stack = surface.observations.stack
    x, y = stack.places(pixels) / np.float32(max(stack.infos[0].width, stack.infos[0].height))
    powers = [(i, j) for i in range(_DEGREE + 1) for j in range(_DEGREE + 1 - i)]
    return np.column_stack([x**i * y**j for i, j in powers])
