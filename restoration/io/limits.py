"""The most that is read. Each limit is checked from a header, before any pixel is decoded."""

import math

import numpy as np

from restoration.base.errors import InputError
from restoration.base.memory import require_memory

MAX_PIXELS = 300_000_000  # the largest camera sensors have 200 million
MAX_FRAMES = 100_000
MAX_ZIP_ENTRY_BYTES = 2**31  # an entry is unpacked in memory
MAX_MATRIX_ENTRIES = 500_000_000
MAX_BANDS = 4096  # a covariance of bands is held and factorised
MAX_CUBE_ENTRIES = 2**36
MAX_LINE_ENTRIES = 20_000_000  # columns times bands; forty lines are held at once
SOLVING_BYTES = 16  # an entry, its working copy, its fit and its weight, in single precision


def check_pixels(name: str, width: int, height: int) -> None:
    """Refuse an image that is empty or too large."""
    if width <= 0 or height <= 0:
        raise InputError(f"{name} has no pixels.")
    if width * height > MAX_PIXELS:
        raise too_many_pixels(name)


def too_many_pixels(name: str) -> InputError:
    """The refusal of an image that is too large."""
    return InputError(f"{name} is larger than the limit of {MAX_PIXELS // 10**6} megapixels.")


def check_frames(name: str, count: int) -> None:
    """Refuse a folder, archive or stack with too many images."""
    if count > MAX_FRAMES:
        raise InputError(f"{name} holds {count} pictures, more than the limit of {MAX_FRAMES}.")


def check_entries(name: str, shape: tuple[int, ...], *, bytes_each: int = 0) -> None:
    """Refuse a dense array that is too large, for the limit or for this machine's memory."""
    if math.prod(shape) > MAX_MATRIX_ENTRIES:
        limit = MAX_MATRIX_ENTRIES // 10**6
        raise InputError(f"{name} is larger than the limit of {limit} million entries.")
    require_memory(name, math.prod(shape) * bytes_each)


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
