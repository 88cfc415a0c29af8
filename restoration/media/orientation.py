"""The eight EXIF orientations."""

import cv2
import numpy as np

_INVERSES = {6: 8, 8: 6}  # the other six undo themselves
_FLIPS = {2: 1, 3: -1, 4: 0, 6: 1, 7: -1, 8: 0}  # OpenCV's codes, for after any transposing


def orient(picture: np.ndarray, orientation: int) -> np.ndarray:
    """Stored pixels as a viewer shows them, contiguous. OpenCV copies faster than NumPy."""
    channels = picture.shape[2:]
    picture = np.ascontiguousarray(picture)
    if orientation > 4:
        picture = cv2.transpose(picture)
    if orientation in _FLIPS:
        picture = cv2.flip(picture, _FLIPS[orientation])
    return picture.reshape(picture.shape[:2] + channels)  # OpenCV drops an axis of one channel


def unorient(picture: np.ndarray, orientation: int) -> np.ndarray:
    """Undo `orient`."""
    return orient(picture, _INVERSES.get(orientation, orientation))
