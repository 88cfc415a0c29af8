"""Multiresolution blending (Burt and Adelson 1983), which the tone mapping operators share."""

import cv2
import numpy as np


def gaussians(image: np.ndarray) -> list[np.ndarray]:
    """The Gaussian pyramid of an H x W image, finest first."""
    levels = [image]
    while min(levels[-1].shape) > 2:
        levels.append(cv2.pyrDown(levels[-1]))
    return levels


def blend(images: list[np.ndarray], weights: list[list[np.ndarray]]) -> np.ndarray:
    """Mix the images' Laplacian pyramids by a pyramid of weights for each, and collapse."""
    bands = [np.zeros_like(level) for level in weights[0]]
    for image, shares in zip(images, weights, strict=True):
        levels = gaussians(image)
        for index, level in enumerate(levels):
            last = index == len(levels) - 1
            coarser = 0 if last else cv2.pyrUp(levels[index + 1], dstsize=level.shape[::-1])
            bands[index] += shares[index] * (level - coarser)
    result = bands[-1]
    for band in reversed(bands[:-1]):
        result = band + cv2.pyrUp(result, dstsize=band.shape[::-1])
    return result
