"""Opens a cube, or a cube's mask, whatever its format."""

import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from restoration.base.errors import InputError
from restoration.io.cubes.arrays import open_npy, open_npz
from restoration.io.cubes.border import with_border
from restoration.io.cubes.envi import envi_pair, header_beside, open_envi, open_zipped_envi
from restoration.io.cubes.matlab import open_matlab
from restoration.io.listing import entries_of
from restoration.io.masks import read_mask
from restoration.io.matrices import read_array
from restoration.io.source import file_source, reading
from restoration.media.data import CUBE_AXES, Cube

_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_NUMPY = b"\x93NUMPY"
_ZIP = b"PK\x03\x04"


def open_cube(paths: Sequence[Path], band_axis: str = "auto") -> Cube:
    """One file, or an ENVI header and its data in either order.

    ``band_axis`` is "first", "middle" or "last", and counts only if the file does not state it.
    """
    return with_border(_opened(paths, band_axis))


def partners(path: Path) -> list[Path]:
    """The files that are read with this one: an ENVI pair, or a GeoTIFF's mask."""
    return [*envi_pair(path), *filter(None, [_mask_beside(path)])]


def _mask_beside(path: Path) -> Path | None:
    mask = path.with_name(path.name + ".msk")
    return mask if mask.is_file() else None


def _opened(paths: Sequence[Path], band_axis: str) -> Cube:
    headers = [path for path in paths if path.suffix.lower() == ".hdr"]
    others = [path for path in paths if path not in headers]
    if len(headers) > 1 or len(others) > 1:
        raise InputError(f"{paths[-1].name} is one file too many: give one cube at a time.")
    if headers:
        return open_envi(headers[0], others[0] if others else None)
    (path,) = others
    start = _start_of(path)
    if start.startswith(_NUMPY):
        return open_npy(path, band_axis)
    if start.startswith(_ZIP):
        with reading(path.name), zipfile.ZipFile(path) as archive:
            if any(name.endswith(".npy") for name in archive.namelist()):
                return open_npz(path, band_axis)
            return open_zipped_envi(path.name, entries_of(path))
    if start.startswith(_TIFF):
        from restoration.io.cubes.tiff import open_tiff

        return open_tiff(path, band_axis, _mask_beside(path))
    if start.startswith(b"MATLAB"):
        return open_matlab(path, band_axis)
    if header := header_beside(path):
        return open_envi(header, path)
    raise InputError(
        f"{path.name} is no TIFF, .mat or .npy cube, and has no ENVI header beside it."
    )


def open_cube_mask(path: Path, shape: tuple[int, ...], band_axis: str = "auto") -> np.ndarray:
    """An image or an array of rows x columns, for all bands, or a cube of the same shape."""
    start = _start_of(path)
    if start.startswith(_NUMPY):
        mask = read_array(path, large=True)
        if mask.ndim == 3 and band_axis != "auto":
            mask = mask.transpose(CUBE_AXES[band_axis])
    elif (
        path.suffix.lower() == ".hdr"
        or start.startswith((b"MATLAB", _ZIP))
        or _has_bands(path, shape, band_axis)
    ):
        mask = open_cube([path], band_axis).values
    else:
        mask = read_mask(path, shape[1], shape[0])
    if mask.shape not in (shape, shape[:2], (*shape[:2], 1)):
        raise InputError(f"The mask {path.name} has shape {mask.shape}, but the cube {shape}.")
    return mask


def _has_bands(path: Path, shape: tuple[int, ...], band_axis: str) -> bool:
    try:
        return open_cube([path], band_axis).values.shape == shape
    except InputError:
        return False


def _start_of(path: Path) -> bytes:
    with reading(path.name):
        return file_source(path).read(8)
