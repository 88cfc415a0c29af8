"""The eight EXIF orientations."""

import cv2
import numpy as np

_INVERSES = {6: 8, 8: 6}  # the other six undo themselves
_FLIPS = {2: 1, 3: -1, 4: 0, 6: 1, 7: -1, 8: 0}  # OpenCV's codes, for after any transposing


def orient(image: np.ndarray, orientation: int) -> np.ndarray:
    """Stored pixels as a viewer shows them, contiguous. OpenCV copies faster than NumPy."""
    channels = image.shape[2:]
    image = np.ascontiguousarray(image)
    if orientation > 4:
        image = cv2.transpose(image)
    if orientation in _FLIPS:
        image = cv2.flip(image, _FLIPS[orientation])
    return image.reshape(image.shape[:2] + channels)  # OpenCV drops an axis of one channel


def unorient(image: np.ndarray, orientation: int) -> np.ndarray:
    """Undo `orient`."""
    return orient(image, _INVERSES.get(orientation, orientation))
