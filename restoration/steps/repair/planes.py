"""The working form of a frame: H x W x 1 or 3 of float32, with white at 1."""

import cv2
import numpy as np

# Brightness, red against blue and green against both. It is orthonormal, so white noise stays so.
_OPPONENT = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])


def opponent(channels: int) -> np.ndarray:
    """The matrix from a frame's channels to brightness and colour differences."""
    return (_OPPONENT if channels == 3 else np.eye(1)).astype(np.float32)


def luma(frame: np.ndarray) -> np.ndarray:
    """H x W: the mean of the channels, which has the least noise."""
    if frame.shape[2] == 1:
        return frame[..., 0]
    return cv2.transform(frame, np.full((1, 3), 1 / 3, np.float32))


def mixed(frame: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """H x W x rows: each pixel's channels times a matrix."""
    return cv2.transform(frame, matrix).reshape(*frame.shape[:2], -1)
