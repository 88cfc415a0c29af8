"""Arrays of numbers in ``.npy``, ``.npz``, ``.mat`` and CSV files."""

import csv
import math
import zipfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from restoration.base.errors import InputError
from restoration.base.memory import require_memory
from restoration.io.limits import SOLVING_BYTES, check_entries
from restoration.io.matlab import read_matlab
from restoration.io.npz import NpzFile
from restoration.io.raster import NpyHeader
from restoration.io.source import damaged, file_source, reading
from restoration.io.staging import require_written, staged_file
from restoration.io.tables import Table, parse_table
from restoration.io.text import inert

_MEMORY_PER_CHARACTER = 8  # each cell of a table is a Python string while it is parsed


def read_matrix(path: Path, *, ratings: bool = False) -> Table:
    """Read a matrix of any of the formats. With ``ratings``, a CSV file may be a list of them."""
    source = file_source(path)
    with reading(source.name):
        start, suffix = source.read(len(npy.MAGIC_PREFIX)), path.suffix.lower()
        if start == b"MATLAB" or (suffix == ".mat" and start != npy.MAGIC_PREFIX):
            with source.open() as stream:
                return Table(read_matlab(source.name, stream))
        if start == npy.MAGIC_PREFIX or suffix == ".npy":
            return Table(read_array(path))
        if suffix == ".npz":
            with zipfile.ZipFile(path) as archive:
                file = NpzFile(source.name, archive, 2)
                check_entries(source.name, file.header.shape, bytes_each=SOLVING_BYTES)
                return Table(file.values())
        require_memory(source.name, _MEMORY_PER_CHARACTER * path.stat().st_size)
        return parse_table(source.name, source.read(), ratings=ratings)


def read_array(path: Path, *, large: bool = False) -> np.ndarray:
    """Read real numbers of any shape. A ``large`` array need not fit in memory."""
    source = file_source(path)
    with reading(source.name), source.open() as stream:
        if stream.read(len(npy.MAGIC_PREFIX)) != npy.MAGIC_PREFIX:
            raise InputError(f"{source.name} is not a NumPy .npy file.")
        stream.seek(0)
        header = NpyHeader.read(stream)
        if not large:
            check_entries(source.name, header.shape, bytes_each=SOLVING_BYTES)
        size = stream.tell() + math.prod(header.shape) * header.dtype.itemsize
        if size > path.stat().st_size and not header.dtype.hasobject:
            raise damaged(source.name)
        return header.values(source.name, stream)


def write_array(path: Path, array: np.ndarray) -> None:
    """Write a ``.npy`` file."""
    with staged_file(path) as part, part.open("wb") as stream:
        np.save(stream, array, allow_pickle=False)
        require_written(part, stream.tell())


def write_blocks(path: Path, shape: tuple[int, int], blocks: Iterable[np.ndarray]) -> None:
    """Write a float32 ``.npy`` file from consecutive blocks of rows."""
    with staged_file(path) as part, part.open("wb") as stream:
        npy.write_array_header_1_0(stream, {"descr": "<f4", "fortran_order": False, "shape": shape})
        for block in blocks:
            stream.write(block.astype("<f4", copy=False).tobytes())


def write_labels(path: Path, title: str, labels: Iterable[str]) -> None:
    """Write a CSV file of each label's index."""
    with staged_file(path) as part, part.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([("index", title), *enumerate(map(inert, labels))])
