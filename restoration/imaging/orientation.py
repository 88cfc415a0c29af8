"""The eight EXIF orientations."""

import numpy as np

_INVERSES = {6: 8, 8: 6}  # the other six undo themselves


def orient(picture: np.ndarray, orientation: int) -> np.ndarray:
    """A view of stored pixels as a viewer shows them."""
    if orientation >= 5:
        picture = picture.swapaxes(0, 1)
    down = -1 if orientation in (3, 4, 7, 8) else 1
    across = -1 if orientation in (2, 3, 6, 7) else 1
    return picture[::down, ::across]


def unorient(picture: np.ndarray, orientation: int) -> np.ndarray:
    """Undo `orient`."""
    return orient(picture, _INVERSES.get(orientation, orientation))
