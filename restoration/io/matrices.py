"""Arrays of numbers in NumPy's ``.npy`` format."""

import math
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from restoration.base.errors import InputError
from restoration.io.limits import MAX_MATRIX_ENTRIES
from restoration.io.source import damaged, file_source, reading
from restoration.io.staging import staged_file


def read_array(path: Path) -> np.ndarray:
    """Read real numbers of any shape. Nothing is ever unpickled."""
    source = file_source(path)
    with reading(source.name), source.open() as stream:
        if stream.read(len(npy.MAGIC_PREFIX)) != npy.MAGIC_PREFIX:
            raise InputError(f"{source.name} is not a NumPy .npy file.")
        stream.seek(0)
        first_version = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
        if dtype.kind not in "fiub":
            raise InputError(f"{source.name} holds values of type {dtype}, not real numbers.")
        if math.prod(shape) > MAX_MATRIX_ENTRIES:
            limit = MAX_MATRIX_ENTRIES // 10**6
            raise InputError(f"{source.name} is larger than the limit of {limit} million entries.")
        if stream.tell() + math.prod(shape) * dtype.itemsize > path.stat().st_size:
            raise damaged(source.name)
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)


def write_array(path: Path, array: np.ndarray) -> None:
    """Write a ``.npy`` file."""
    with staged_file(path) as part:
        np.save(part, array, allow_pickle=False)
