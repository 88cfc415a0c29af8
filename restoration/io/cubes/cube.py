"""The limits on a cube."""

import numpy as np

from restoration.base.errors import InputError

MAX_BANDS = 4096  # a covariance of bands is held and factorised
MAX_CUBE_ENTRIES = 2**36
MAX_LINE_ENTRIES = 20_000_000  # columns times bands; forty lines are held at once


def check_cube(name: str, shape: tuple[int, ...], dtype: np.dtype) -> None:
    """Refuse, from a header, what is no cube or too large."""
    if dtype.kind not in "fiu":
        raise InputError(f"{name} holds values of type {dtype}, not real numbers.")
    if len(shape) != 3 or min(shape) < 1:
        raise InputError(f"{name} has shape {shape}, not rows × columns × bands.")
    rows, columns, bands = shape
    if bands > MAX_BANDS:
        raise InputError(f"{name} has {bands} bands, more than the limit of {MAX_BANDS}.")
    if columns * bands > MAX_LINE_ENTRIES or rows * columns * bands > MAX_CUBE_ENTRIES:
        raise InputError(
            f"{name} is {rows}×{columns}×{bands}, over the limit of {MAX_LINE_ENTRIES:,} entries "
            f"a row and {MAX_CUBE_ENTRIES:,} in all."
        )
