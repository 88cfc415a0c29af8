"""Runs of raw numbers, as ENVI, plain TIFF and NumPy files hold them."""

import math
from typing import IO, NamedTuple

import numpy as np
from numpy.lib import format as npy

from restoration.base.errors import InputError
from restoration.io.spill import allocate

_CHUNK = 2**24  # bytes; a zip's stream makes a copy of each


def read_numbers(
    name: str, stream: IO[bytes], shape: tuple[int, ...], dtype: np.dtype
) -> np.ndarray:
    """Copy an array from the stream's position, into a temporary file if it is large.

    The input itself is never mapped: if another program cut it short, the system would kill us.
    """
    values = allocate((math.prod(shape),), dtype)
    content = values.view(np.uint8).data
    while content:
        if not (count := stream.readinto(content[:_CHUNK])):  # type: ignore[attr-defined]
            raise InputError(f"{name} is cut short, or was changed while it was read.")
        content = content[count:]
    return values.reshape(shape)


class NpyHeader(NamedTuple):
    """What a ``.npy`` file says before its numbers."""

    shape: tuple[int, ...]
    fortran_order: bool
    dtype: np.dtype

    @classmethod
    def read(cls, stream: IO[bytes]) -> "NpyHeader":
        """Leaves the stream at the first number."""
        first_version = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        return cls(*read_header(stream))

    def values(self, name: str, stream: IO[bytes]) -> np.ndarray:
        """The array that follows. Nothing is ever unpickled."""
        if self.dtype.kind not in "fiub":
            raise InputError(f"{name} holds values of type {self.dtype}, not real numbers.")
        if self.fortran_order:
            return read_numbers(name, stream, self.shape[::-1], self.dtype).T
        return read_numbers(name, stream, self.shape, self.dtype)
