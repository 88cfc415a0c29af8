"""Multiresolution blending (Burt and Adelson 1983), which the tone mapping operators share."""

from itertools import pairwise

import cv2
import numpy as np

from restoration.base.threads import stream


def gaussians(image: np.ndarray) -> list[np.ndarray]:
    """The Gaussian pyramid of an H x W image, finest first."""
    levels = [image]
    while min(levels[-1].shape) > 2:
        levels.append(cv2.pyrDown(levels[-1]))
    return levels


def blend(images: list[np.ndarray], weights: list[list[np.ndarray]]) -> np.ndarray:
    """Mix the images' Laplacian pyramids by a pyramid of weights for each, and collapse."""

    def weighted(index: int) -> list[np.ndarray]:
        levels = gaussians(images[index])
        coarser = [cv2.pyrUp(small, dstsize=big.shape[::-1]) for big, small in pairwise(levels)]
        parts = zip(weights[index], levels, [*coarser, 0], strict=True)
        return [share * (level - rest) for share, level, rest in parts]

    bands = [np.zeros_like(level) for level in weights[0]]
    for parts in stream(weighted, range(len(images))):
        for band, part in zip(bands, parts, strict=True):
            band += part
    result = bands[-1]
    for band in reversed(bands[:-1]):
        result = band + cv2.pyrUp(result, dstsize=band.shape[::-1])
    return result
