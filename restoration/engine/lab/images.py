"""Problems made from photographs that come with scikit-image."""

import math

import cv2
import numpy as np
from skimage import data as photographs

from restoration.engine.lab.problems import Experiment, with_gaps

_TEXT_SHAPE, _TEXT_RANK = (256, 222), 10
_FACE, _SIDE, _IMAGES = np.s_[40:200, 145:305], 48, 36
_MONTAGE = 3  # images along each side


def lettering(slant: float) -> np.ndarray:
    """Where the text of `text_removal` is, turned by ``slant`` degrees."""
    ink = np.zeros(_TEXT_SHAPE, np.uint8)
    for line, words in enumerate(["Words that", "hide part of", "a picture of", "low rank"]):
        cv2.putText(ink, words, (10, 50 + 56 * line), cv2.FONT_HERSHEY_SIMPLEX, 1, 255, 2)
    turn = cv2.getRotationMatrix2D((_TEXT_SHAPE[1] / 2, _TEXT_SHAPE[0] / 2), slant, 1)
    return cv2.warpAffine(ink, turn, _TEXT_SHAPE[::-1]) > 127


def text_removal(*, slant: float, missing: float, seed: int) -> Experiment:
    """An image cut to rank 10, under white text (Shang et al., section VI-A)."""
    image = cv2.resize(photographs.camera(), _TEXT_SHAPE[::-1], interpolation=cv2.INTER_AREA)
    left, values, right = np.linalg.svd(image / 255, full_matrices=False)
    truth = (left[:, :_TEXT_RANK] * values[:_TEXT_RANK]) @ right[:_TEXT_RANK]
    matrix = with_gaps(np.where(lettering(slant), 1, truth), missing, np.random.default_rng(seed))
    return Experiment(matrix, truth, _TEXT_RANK, "picture")


def occluded(*, outliers: float, missing: float, noise: float, seed: int) -> Experiment:
    """A face under changing light, each image with a square of random black and white dots."""
    rng, tile = np.random.default_rng(seed), (_SIDE, _SIDE)
    grey = cv2.cvtColor(photographs.astronaut()[_FACE], cv2.COLOR_RGB2GRAY)
    face = cv2.resize(grey, tile, interpolation=cv2.INTER_AREA).ravel() / 255
    down, across = np.linspace(-1, 1, _SIDE)[np.indices(tile).reshape(2, -1)]
    lights = rng.uniform([0.6, -0.3, -0.2], [0.9, 0.3, 0.2], (_IMAGES, 3)).T
    truth = np.stack([face, face * across, face * down], 1) @ lights
    stack, side = rng.normal(truth, noise).reshape(*tile, -1), round(_SIDE * math.sqrt(outliers))
    for index, (top, left) in enumerate(rng.integers(_SIDE - side + 1, size=(_IMAGES, 2))):
        stack[top : top + side, left : left + side, index] = rng.integers(2, size=(side, side))
    matrix = with_gaps(stack.reshape(truth.shape), missing, rng)
    return Experiment(matrix, truth, 3, "picture", tile)


def montage(matrix: np.ndarray, tile: tuple[int, int]) -> np.ndarray:
    """The first nine columns as images in a square."""
    images = matrix.T[: _MONTAGE**2].reshape(_MONTAGE, _MONTAGE, *tile)
    return images.swapaxes(1, 2).reshape(_MONTAGE * tile[0], -1)
