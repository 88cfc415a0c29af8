"""The one matrix in a MATLAB file, of any version."""

from typing import Any, BinaryIO

import numpy as np

from restoration.base.errors import InputError
from restoration.io.limits import SOLVING_BYTES, check_entries

NUMERIC = {"double", "single", "logical", "sparse"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}
_VERSION_BYTES = slice(124, 128)
_HDF5_VERSIONS = (b"\x00\x02IM", b"\x02\x00MI")


def is_hdf5(header: bytes) -> bool:
    """Whether a file that starts with these 128 bytes is of version 7.3."""
    return header[_VERSION_BYTES] in _HDF5_VERSIONS or header.startswith(b"MATLAB 7.3")


def read_matlab(name: str, stream: BinaryIO) -> Any:
    """A dense array or a SciPy sparse one. Scalars, vectors and text beside it are passed over."""
    header = stream.read(_VERSION_BYTES.stop)
    stream.seek(0)
    if is_hdf5(header):
        return _read_hdf5(name, stream)
    from scipy.io import loadmat, whosmat

    listed = [entry for entry in whosmat(stream) if entry[2] in NUMERIC]
    key = _the_matrix(name, {key: shape for key, shape, _ in listed})
    for each, shape, kind in listed:
        if each == key and kind != "sparse":
            check_entries(name, shape, bytes_each=SOLVING_BYTES)
    stream.seek(0)
    return loadmat(stream, variable_names=[key])[key]


def _read_hdf5(name: str, stream: BinaryIO) -> Any:
    import h5py
    from scipy.sparse import csc_array

    def stored(group: Any, key: str) -> np.ndarray:
        """Data that is in this file itself: HDF5 can also point into other files."""
        linked = not isinstance(group.get(key, getlink=True), h5py.HardLink)
        if linked or group[key].external or group[key].is_virtual:
            raise InputError(f"{name} keeps its data in another file.")
        check_entries(name, group[key].shape, bytes_each=SOLVING_BYTES)
        return np.asarray(group[key])

    with h5py.File(stream, "r") as file:
        shapes: dict[str, tuple[int, ...]] = {}
        for key in file:
            if not isinstance(file.get(key, getlink=True), h5py.HardLink):
                continue
            item = file[key]
            kind = item.attrs.get("MATLAB_class", "double")
            if (kind.decode() if isinstance(kind, bytes) else kind) not in NUMERIC:
                continue
            if "MATLAB_sparse" in item.attrs and "data" in item:
                shapes[key] = (int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1)
            elif isinstance(item, h5py.Dataset) and not item.attrs.get("MATLAB_empty"):
                shapes[key] = item.shape[::-1]
        key = _the_matrix(name, shapes)
        if isinstance(file[key], h5py.Dataset):
            return stored(file, key).T  # MATLAB stores by column
        matrix = csc_array(tuple(stored(file[key], p) for p in ("data", "ir", "jc")), shapes[key])
        matrix.check_format()
        return matrix


def _the_matrix(name: str, shapes: dict[str, tuple[int, ...]]) -> str:
    def sides(key: str) -> int:
        return min(2, sum(length > 1 for length in shapes[key]))

    if not shapes:
        raise InputError(f"{name} holds no matrix of numbers.")
    keys = [key for key in shapes if sides(key) == max(map(sides, shapes))]
    if len(keys) > 1:
        raise InputError(f"{name} holds several matrices ({', '.join(keys)}); save one alone.")
    return keys[0]
