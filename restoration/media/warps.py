"""Resampling through 3x3 matrices. A matrix maps an output pixel to its place in the input."""

import cv2
import numpy as np

from restoration.media.resampling import is_slight, warp_slightly
from restoration.media.window import Window


def apply(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Map N x 2 points ``(x, y)``."""
    mapped = points @ matrix[:, :2].T + matrix[:, 2]
    return np.asarray(mapped[:, :2] / mapped[:, 2:])


def corners(width: int, height: int) -> np.ndarray:
    """The centres of an image's corner pixels, clockwise from the top left."""
    return np.array([[0, 0], [width - 1, 0], [width - 1, height - 1], [0, height - 1]], float)


def largest_shift(matrix: np.ndarray, width: int, height: int) -> float:
    """How far the matrix moves a corner of the image, in pixels."""
    points = corners(width, height)
    return float(np.linalg.norm(apply(matrix, points) - points, axis=1).max())


def warp(
    image: np.ndarray, matrix: np.ndarray, shape: tuple[int, ...], *, sharp: bool = True
) -> np.ndarray:
    """Resample to ``shape``: bicubic if ``sharp``, else bilinear. The edge repeats outside."""
    rows, columns = shape[:2]
    left, top = round(matrix[0, 2]), round(matrix[1, 2])
    if left >= 0 and top >= 0 and np.allclose(matrix, shift(left, top), rtol=0, atol=1e-8):
        part = image[top : top + rows, left : left + columns]
        if part.shape[:2] == (rows, columns):
            return part
    if sharp and image.dtype.kind == "u" and is_slight(matrix, shape):
        return warp_slightly(image, matrix, shape)
    flags = (cv2.INTER_CUBIC if sharp else cv2.INTER_LINEAR) | cv2.WARP_INVERSE_MAP
    warped = cv2.warpPerspective(
        image, matrix, (columns, rows), flags=flags, borderMode=cv2.BORDER_REPLICATE
    )
    if sharp and image.dtype.kind == "f" and warped.min() < 0 <= image.min():
        np.maximum(warped, 0, out=warped)  # an overshoot beside a bright spot is no negative count
    return warped


def covered(matrix: np.ndarray, source: tuple[int, ...], shape: tuple[int, ...]) -> np.ndarray:
    """Which pixels of an output of ``shape`` fall inside an input of shape ``source``."""
    return moved_mask(np.ones(source[:2], bool), matrix, shape)


def moved_mask(mask: np.ndarray, matrix: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Resample a boolean mask, which is false outside."""
    flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
    return cv2.warpPerspective(mask.view(np.uint8), matrix, shape[1::-1], flags=flags).view(bool)


def shift(x: float, y: float) -> np.ndarray:
    """The matrix of a translation."""
    return np.array([[1.0, 0, x], [0, 1, y], [0, 0, 1]])


def warp_window(image: np.ndarray, matrix: np.ndarray, window: Window) -> np.ndarray:
    """A window of the warped image, averaged rather than aliased where it is reduced."""
    to_source = matrix @ window.to_full()
    if window.step == 1:
        return warp(image, to_source, window.shape)
    reach = apply(to_source, corners(*window.shape[::-1]))
    size = np.array(image.shape[1::-1])
    low = np.clip(np.floor(reach.min(0)) - 2 * window.step, 0, size - 1).astype(int)
    high = np.clip(np.ceil(reach.max(0)) + 2 * window.step, low + 1, size).astype(int)
    extent = high - low
    # OpenCV averages whole blocks several times faster than fractional ones.
    extent = np.where(extent >= window.step, extent - extent % window.step, extent)
    source = Window(int(low[0]), int(low[1]), int(extent[0]), int(extent[1]), window.step)
    return warp(source.cut(image), np.linalg.inv(source.to_full()) @ to_source, window.shape)
