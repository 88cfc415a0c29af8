"""The working form of a frame: H x W x 1 or 3 of float32, with white at 1."""

import numpy as np

from restoration.base.jit import kernel

# Brightness, red against blue and green against both. It is orthonormal, so white noise stays so.
_OPPONENT = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])


def opponent(channels: int) -> np.ndarray:
    """The matrix from a frame's channels to brightness and colour differences."""
    return (_OPPONENT if channels == 3 else np.eye(1)).astype(np.float32)


def luma(frame: np.ndarray) -> np.ndarray:
    """H x W: the mean of the channels, which has the least noise."""
    if frame.shape[2] == 1:
        return frame[..., 0]
    return _mean_of_three(frame.reshape(-1)).reshape(frame.shape[:2])


@kernel
def _mean_of_three(samples: np.ndarray) -> np.ndarray:
    means = np.empty(len(samples) // 3, np.float32)
    for i in range(len(means)):
        means[i] = (samples[3 * i] + samples[3 * i + 1] + samples[3 * i + 2]) / np.float32(3)
    return means
