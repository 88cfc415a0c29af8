"""Which axis of an array holds the bands, where its file does not say."""

from typing import NamedTuple

import numpy as np

from restoration.io.limits import check_cube
from restoration.media.data import CUBE_AXES


class Layout(NamedTuple):
    """The stored ``axes`` that are rows, columns and bands, and a warning if they are a guess."""

    axes: tuple[int, int, int]
    notes: tuple[str, ...] = ()

    def cube(self, stored: np.ndarray) -> np.ndarray:
        """A view as rows x columns x bands."""
        return stored.transpose(self.axes)

    def stored(self, cube: np.ndarray) -> np.ndarray:
        """A view in the file's order."""
        return cube.transpose(np.argsort(self.axes))


def layout_of(
    name: str, shape: tuple[int, ...], dtype: np.dtype, band_axis: str, usual: str = "last"
) -> Layout:
    """The layout that ``band_axis`` names, or for "auto" the ``usual`` one. Checks the limits."""
    axes = CUBE_AXES[usual if band_axis == "auto" else band_axis]
    check_cube(name, tuple(shape[axis] for axis in axes) if len(shape) == 3 else shape, dtype)
    guess = (
        f"{name} does not say which axis holds the bands, so the {usual} of "
        f"{'×'.join(map(str, shape))} was taken; if that is wrong, set the band axis (--band-axis)."
    )
    return Layout(axes, (guess,) * (band_axis == "auto"))
