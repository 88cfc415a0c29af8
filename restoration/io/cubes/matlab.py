"""The largest three-dimensional variable of a MATLAB file. The others are carried over."""

import math
import shutil
from pathlib import Path

import numpy as np

from restoration.base.errors import InputError
from restoration.io.cubes.layout import layout_of
from restoration.io.cubes.mat5 import MatFile
from restoration.io.limits import check_entries
from restoration.io.matlab import is_hdf5
from restoration.io.shoots import stamps
from restoration.io.source import file_source, reading
from restoration.io.spill import allocate
from restoration.media.data import Cube


def open_matlab(path: Path, band_axis: str) -> Cube:
    """Read a file of any version."""
    with reading(path.name):
        opener = _open_hdf5 if is_hdf5(file_source(path).read(128)) else _open_classic
        return opener(path, band_axis)


def _the_cube(name: str, shapes: dict[str, tuple[int, ...]]) -> str:
    cubes = {key: math.prod(shape) for key, shape in shapes.items() if len(shape) == 3}
    largest = [key for key, size in cubes.items() if size == max(cubes.values())]
    if not largest:
        raise InputError(f"{name} holds no variable of rows × columns × bands.")
    if len(largest) > 1:
        raise InputError(f"{name} holds several cubes ({', '.join(largest)}); save one alone.")
    return largest[0]


def _open_classic(path: Path, band_axis: str) -> Cube:
    file = MatFile(path.read_bytes())
    by_name = {each.name: each for each in file.variables}
    cube = by_name[_the_cube(path.name, {name: each.shape for name, each in by_name.items()})]
    check_entries(path.name, cube.shape, bytes_each=cube.dtype.itemsize)
    layout = layout_of(path.name, cube.shape, cube.dtype, band_axis)
    named = (each for name, each in by_name.items() if name.lower().startswith(("wav", "lambda")))
    found = [each for each in named if math.prod(each.shape) == cube.shape[layout.axes[2]]]
    return Cube(
        path.name,
        layout.cube(file.read(cube)),
        lambda stem, values: file.write(stem.with_suffix(".mat"), cube, layout.stored(values)),
        None,
        tuple(file.read(found[0]).ravel().tolist()) if found else None,
        notes=layout.notes,
    )


def _open_hdf5(path: Path, band_axis: str) -> Cube:
    import h5py

    stamp = stamps([path])
    with h5py.File(path, "r") as file:
        own = [key for key in file if isinstance(file.get(key, getlink=True), h5py.HardLink)]
        sets = {key: file[key] for key in own if isinstance(file[key], h5py.Dataset)}
        shapes = {
            key: each.shape
            for key, each in sets.items()
            if each.attrs.get("MATLAB_class") not in (b"logical", "logical")
        }
        key = _the_cube(path.name, shapes)
        stored = sets[key]
        if stored.external or stored.is_virtual:
            raise InputError(f"{path.name} keeps its data in another file.")
        layout = layout_of(path.name, stored.shape[::-1], stored.dtype, band_axis)
        values = allocate(stored.shape, stored.dtype)
        stored.read_direct(values)

    def write(stem: Path, restored: np.ndarray) -> None:
        if stamps([path]) != stamp:  # the other variables are still to be copied from it
            raise InputError(f"{path.name} was changed during the run.")
        restored = layout.stored(restored)
        with h5py.File(shutil.copyfile(path, stem.with_suffix(".mat")), "r+") as file:
            for band in range(0, restored.shape[2], 16):
                file[key][band : band + 16] = restored[..., band : band + 16].T

    # MATLAB stores by column.
    return Cube(path.name, layout.cube(values.T), write, notes=layout.notes)
