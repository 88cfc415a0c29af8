"""NumPy's files: ``.npy``, and the largest cube of an ``.npz``, whose other arrays are kept."""

import zipfile
from pathlib import Path

import numpy as np

from restoration.io.cubes.layout import layout_of
from restoration.io.matrices import read_array, write_array
from restoration.io.npz import NpzFile, write_npz
from restoration.io.raster import NpyHeader
from restoration.io.source import reading
from restoration.media.data import Cube


def open_npy(path: Path, band_axis: str) -> Cube:
    """One array."""
    with reading(path.name), path.open("rb") as stream:
        header = NpyHeader.read(stream)
    layout = layout_of(path.name, header.shape, header.dtype, band_axis)

    def write(stem: Path, restored: np.ndarray) -> None:
        write_array(stem.with_suffix(".npy"), layout.stored(restored))

    return Cube(path.name, layout.cube(read_array(path, large=True)), write, notes=layout.notes)


def open_npz(path: Path, band_axis: str) -> Cube:
    """Named arrays."""
    with reading(path.name), zipfile.ZipFile(path) as archive:
        file = NpzFile(path.name, archive, 3)
        layout = layout_of(path.name, file.header.shape, file.header.dtype, band_axis)
        values, others, entry = file.values(), file.others(), file.entry

    def write(stem: Path, restored: np.ndarray) -> None:
        write_npz(stem.with_suffix(".npz"), entry, layout.stored(restored), others)

    return Cube(path.name, layout.cube(values), write, notes=layout.notes)
