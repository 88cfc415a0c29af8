"""Measures the change of light between consecutive frames, along the motion."""

from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from restoration.media.flow import dense_flow, places
from restoration.steps.repair.levels import Levels

GRID = (4, 6)  # rows and columns of a gain field: flicker varies slowly across a frame
_WHITE = 0.98  # a value above this may be clipped
_THUMBNAIL_PIXELS = 212 * 120  # enough for optical flow, and grain averages out
_SHORTEST_SIDE = 32  # optical flow needs a few patches
_CELLS = (24, 36)  # in which the two frames are compared
_BLACK = 0.02  # a gain cannot be read from values below this
_NOISE = 0.004  # of a cell's mean: about one 8-bit level
_MISMATCH = 0.5  # the share of the disagreement inside a cell that reaches its mean
_ROUGHNESS = 0.05  # the expected log gain of the slowest cosine; faster ones are smaller
_ITERATIONS = 6
_CORRELATED_CELLS = 8  # so many neighbouring cells share their errors


@dataclass(frozen=True, eq=False, slots=True)
class LightChange:
    """From one frame to the next.

    ``log_gain`` is rows x columns x channels on `GRID`, and ``error`` its standard error.
    ``shift`` is how far the scene moved right and down, in fractions of the width and height.
    """

    log_gain: np.ndarray
    error: float
    shift: tuple[float, float]


def thumbnail(image: np.ndarray, levels: Levels) -> np.ndarray:
    """A small working frame of an image. An extra last channel is the share that is clipped."""
    height, width = image.shape[:2]
    scale = min(1.0, (_THUMBNAIL_PIXELS / (height * width)) ** 0.5)
    columns, rows = (max(_SHORTEST_SIDE, round(side * scale)) for side in (width, height))
    if scale < 1 / 4:  # sixteen samples a pixel are enough, and averaging them all is slow
        image = cv2.resize(image, (4 * columns, 4 * rows), interpolation=cv2.INTER_NEAREST_EXACT)
    frame = levels.working(image)
    small = np.atleast_3d(cv2.resize(frame, (columns, rows), interpolation=cv2.INTER_AREA))
    return np.dstack([small, np.maximum.reduce(cv2.split(small)) > _WHITE])


def light_change(before: np.ndarray, after: np.ndarray) -> LightChange:
    """Fit a smooth gain field to two thumbnails, with what does not match as outliers."""
    texture = _texture(before)
    flow = dense_flow(texture, _texture(after), before.shape)
    there = places(flow, before.shape)
    unusable = (0,) * (after.shape[2] - 1) + (1,)  # what has left the frame counts as clipped
    moved = cv2.remap(after, there, None, cv2.INTER_LINEAR, borderValue=unusable)
    log_gain, error = _fit(*_log_ratios(before, moved))
    return LightChange(log_gain, error, _shift(flow, texture))


@lru_cache(maxsize=16)
def interpolation(nodes: int, samples: int) -> np.ndarray:
    """The samples x nodes matrix that enlarges one axis of a gain grid, by cosine series."""
    return (_cosines(nodes, samples) @ np.linalg.inv(_cosines(nodes, nodes))).astype(np.float32)


def _cosines(count: int, samples: int) -> np.ndarray:
    return np.cos(np.pi * np.outer((np.arange(samples) + 0.5) / samples, np.arange(count)))


def _grey(image: np.ndarray) -> np.ndarray:
    channels = cv2.split(image)[:-1]
    return np.add.reduce(channels) / np.float32(len(channels))


def _texture(image: np.ndarray) -> np.ndarray:
    """Brightness relative to its surroundings, in 8 bits, which flicker does not change."""
    grey = _grey(image) + _BLACK
    around = np.maximum(cv2.blur(grey, (15, 15)), _BLACK)
    return np.clip(128 * grey / around, 0, 255).astype(np.uint8)


def _shift(flow: np.ndarray, texture: np.ndarray) -> tuple[float, float]:
    """The median flow, of the half of the image that has more detail to follow."""
    detail = cv2.blur(np.abs(cv2.Laplacian(texture, cv2.CV_32F)), (7, 7))[::3, ::3]
    across, down = np.median(flow[::3, ::3][detail >= np.median(detail)], axis=0)
    return float(across / flow.shape[1]), float(down / flow.shape[0])


def _log_ratios(before: np.ndarray, after: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's log ratio (cells x channels) and the inverse of its variance."""
    usable = (before[..., -1] + after[..., -1] < 0.01).astype(np.float32)

    def cells(image: np.ndarray) -> np.ndarray:
        small = cv2.resize(image, _CELLS[::-1], interpolation=cv2.INTER_AREA)
        return small.reshape(_CELLS[0] * _CELLS[1], -1).astype(np.float64)

    share = cells(usable)
    counted = np.maximum(share, 1e-6)
    first, second = (cells(each * usable[..., None])[:, :-1] / counted for each in (before, after))
    dark, light = first.mean(1), second.mean(1)
    ratio = np.log(np.maximum(light, 1e-4) / np.maximum(dark, 1e-4))[:, None]
    half = np.exp(ratio / 2)  # the floors differ by the common gain, so a weak channel follows it
    ratios = np.log(
        (np.maximum(second, 0) + _BLACK * half) / (np.maximum(first, 0) + _BLACK / half)
    )
    a, b = _grey(before) * usable, _grey(after) * usable
    gain = np.exp(ratio)
    mismatch = (gain * cells(a * a) - 2 * cells(a * b) + cells(b * b) / gain) / counted
    variance = _NOISE**2 + _MISMATCH**2 * np.maximum(mismatch[:, 0], 0)
    lit = np.minimum(dark, light) > _BLACK
    return ratios, share[:, 0] * lit * dark * light / variance


@lru_cache(maxsize=1)
def _model() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cosines at the cells and at the grid's nodes, and the ridge term of each."""
    at_cells, at_nodes = (np.kron(*map(_cosines, GRID, size)) for size in (_CELLS, GRID))
    frequency = np.square(np.indices(GRID)).sum(0).ravel()
    return at_cells, at_nodes, np.diag(_CORRELATED_CELLS * (frequency / _ROUGHNESS) ** 2)


def _fit(ratios: np.ndarray, precision: np.ndarray) -> tuple[np.ndarray, float]:
    """Iteratively reweighted least squares with Cauchy weights, from the weighted median."""
    if not precision.any():
        return np.zeros((*GRID, ratios.shape[1]), np.float32), 0.0
    basis, at_nodes, ridge = _model()
    grey, seen = ratios.mean(1), precision > 0
    residual = grey - np.quantile(grey, 0.5, weights=precision, method="inverted_cdf")
    for _ in range(_ITERATIONS):
        distance = residual**2 * precision
        weights = precision / (1 + distance / max(4 * np.median(distance[seen]), 0.25))
        weighted = basis.T * weights
        inverse = np.linalg.inv(weighted @ basis + ridge)
        coefficients = inverse @ (weighted @ ratios)
        residual = grey - basis @ coefficients.mean(1)
    spread = _CORRELATED_CELLS * np.mean((weights * residual**2)[seen])
    error = np.sqrt(spread * np.mean(np.sum(at_nodes @ inverse * at_nodes, axis=1)))
    return (at_nodes @ coefficients).reshape(*GRID, -1).astype(np.float32), float(error)
