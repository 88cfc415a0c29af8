"""The largest three-dimensional variable of a MATLAB file. The others are carried over."""

import math
import shutil
from pathlib import Path

import numpy as np

from restoration.base.errors import InputError
from restoration.io.limits import check_cube, check_entries
from restoration.io.matlab import NUMERIC, is_hdf5
from restoration.io.source import file_source, reading
from restoration.io.spill import allocate
from restoration.media.data import Cube


def open_matlab(path: Path) -> Cube:
    """Read a file of any version."""
    with reading(path.name):
        return (_open_hdf5 if is_hdf5(file_source(path).read(128)) else _open_classic)(path)


def _the_cube(name: str, shapes: dict[str, tuple[int, ...]]) -> str:
    cubes = {key: math.prod(shape) for key, shape in shapes.items() if len(shape) == 3}
    largest = [key for key, size in cubes.items() if size == max(cubes.values())]
    if not largest:
        raise InputError(f"{name} holds no variable of rows × columns × bands.")
    if len(largest) > 1:
        raise InputError(f"{name} holds several cubes ({', '.join(largest)}); save one alone.")
    return largest[0]


def _open_classic(path: Path) -> Cube:
    from scipy.io import loadmat, savemat, whosmat

    listed = whosmat(path, appendmat=False)
    for _, shape, kind in listed:
        size = np.dtype(kind).itemsize if kind in NUMERIC - {"sparse", "logical"} else 1
        check_entries(path.name, (1,) if kind == "sparse" else shape, bytes_each=size)
    shapes = {name: shape for name, shape, kind in listed if kind in NUMERIC - {"logical"}}
    key = _the_cube(path.name, shapes)
    loaded = loadmat(path, appendmat=False)
    variables = {name: value for name, value in loaded.items() if not name.startswith("__")}
    for name, _, kind in listed:  # MATLAB stores whole-numbered doubles in a smaller type
        if kind in NUMERIC - {"sparse"} and variables[name].dtype.kind != "c":
            dtype = "bool" if kind == "logical" else kind
            variables[name] = variables[name].astype(dtype, copy=False)
    check_cube(path.name, variables[key].shape, variables[key].dtype)

    def write(stem: Path, values: np.ndarray) -> None:
        savemat(stem.with_suffix(".mat"), variables | {key: values}, long_field_names=True)

    bands = variables[key].shape[2]
    named = [v for name, v in variables.items() if name.lower().startswith(("wav", "lambda"))]
    found = [v.ravel() for v in named if v.dtype.kind in "fiu" and v.size == bands]
    wavelengths = tuple(found[0].tolist()) if found else None
    return Cube(path.name, variables[key], write, None, wavelengths)


def _open_hdf5(path: Path) -> Cube:
    import h5py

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
        check_cube(path.name, stored.shape[::-1], stored.dtype)
        values = allocate(stored.shape, stored.dtype)
        stored.read_direct(values)

    def write(stem: Path, restored: np.ndarray) -> None:
        with h5py.File(shutil.copyfile(path, stem.with_suffix(".mat")), "r+") as file:
            for band in range(0, restored.shape[2], 16):
                file[key][band : band + 16] = restored[..., band : band + 16].T

    return Cube(path.name, values.T, write)  # MATLAB stores by column
