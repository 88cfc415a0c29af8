"""Multi-band TIFF and GeoTIFF: bands as samples of a pixel, as planes, or as pages."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from restoration.base.errors import InputError
from restoration.io.cubes.layout import layout_of
from restoration.io.formats.tiff import check_compression
from restoration.io.raster import read_numbers
from restoration.io.source import damaged, reading
from restoration.io.spill import allocate
from restoration.io.staging import require_written
from restoration.media.data import Cube

_GDAL_METADATA, _GDAL_NO_DATA = 42112, 42113
# Pixel scale, tie points, transformation, the three GeoTIFF key tags, and polynomial coefficients.
_KEPT_TAGS = (33550, 33922, 34264, 34735, 34736, 34737, 50844, _GDAL_METADATA, _GDAL_NO_DATA)
_UNNAMED_AXES = "IQ"  # tifffile's letters for a run of pages that may be anything


def open_tiff(path: Path, band_axis: str, mask_file: Path | None) -> Cube:
    """A mask that is 0 where there is no data may be a page of the file, or a ``mask_file``."""
    name = path.name
    with reading(name), tifffile.TiffFile(path) as file:
        series = file.series[0]
        page, every = series.keyframe, [each.aspage() for each in file.pages]
        check_compression(name, page)
        bands = [each for each in every if not (each.is_mask or each.is_reduced)]
        if len(series.shape) == 2 and len(bands) > 1:  # pages that were appended one by one
            series = tifffile.TiffPageSeries(bands, parent=file)
        if len(series.shape) != 3:
            raise InputError(f"{name} has shape {series.shape}, not rows, columns and bands.")
        usual = "last" if series.axes.endswith("S") else "first"
        band_axis = band_axis if series.axes[0] in _UNNAMED_AXES else usual
        layout = layout_of(name, series.shape, series.dtype, band_axis, usual)
        last: Any = series.pages[-1]
        if last is None or max(np.add(last.dataoffsets, last.databytecounts)) > path.stat().st_size:
            raise damaged(name)
        if series.dataoffset is not None:
            dtype = series.dtype.newbyteorder(file.byteorder)
            file.filehandle.seek(series.dataoffset)
            stored = read_numbers(name, file.filehandle, series.shape, dtype)  # type: ignore[arg-type]
        else:
            stored = series.asarray(out=allocate(series.shape, series.dtype))
        values = {code: page.tags[code].value for code in _KEPT_TAGS if code in page.tags}
        options = _writing_options(page, series.axes, values)
        stated = values.get(_GDAL_NO_DATA)
        no_data = float(stated.replace(",", ".")) if stated else None
        cube = layout.cube(stored)
        absent = _absent(name, [each for each in every if each.is_mask], cube.shape[:2])
    if absent is None and mask_file:
        with reading(mask_file.name), tifffile.TiffFile(mask_file) as file:
            absent = _absent(mask_file.name, [file.pages.first], cube.shape[:2])

    def write(stem: Path, restored: np.ndarray) -> None:
        suffix = path.suffix.lower() if path.suffix.lower() == ".tiff" else ".tif"
        target, planes = stem.with_suffix(suffix), layout.stored(restored)
        extent = tifffile.imwrite(target, planes, returnoffset=True, **options)
        require_written(target, sum(extent or ()))
        if absent is not None:
            _append_mask(target, absent, cube, restored)

    metadata = str(values.get(_GDAL_METADATA, ""))
    found = re.findall(r'name="wavelength"[^>]*>\s*(\d+(?:\.\d*)?)\s*<', metadata, re.IGNORECASE)
    wavelengths = tuple(map(float, found)) if len(found) == cube.shape[2] else None
    return Cube(name, cube, write, no_data, wavelengths, notes=layout.notes, absent=absent)


def _absent(name: str, masks: list[Any], shape: tuple[int, ...]) -> np.ndarray | None:
    """Where the first mask is 0. Later ones belong to the overviews."""
    if not masks:
        return None
    if masks[0].shape != shape:
        raise InputError(f"The mask in {name} has shape {masks[0].shape}, but the cube {shape}.")
    return np.asarray(masks[0].asarray() == 0)


def _append_mask(path: Path, absent: np.ndarray, before: np.ndarray, after: np.ndarray) -> None:
    """A pixel that has been filled is data from now on."""
    valid = ~absent
    for row in np.flatnonzero(absent.any(1)):
        same = np.isclose(before[row, absent[row]], after[row, absent[row]], 0, 0, equal_nan=True)
        valid[row, absent[row]] = ~same.all(1)
    options: dict[str, Any] = {"subfiletype": tifffile.FILETYPE.MASK, "photometric": "mask"}
    extent = tifffile.imwrite(path, valid, append=True, metadata=None, returnoffset=True, **options)
    require_written(path, sum(extent or ()))


def _writing_options(page: Any, axes: str, values: dict[int, Any]) -> dict[str, Any]:
    """What makes tifffile write this page's layout again, with these values of its tags."""
    layout = None
    if "S" in axes:
        layout = "contig" if axes.endswith("S") else "separate"
    extra = []
    for code, value in values.items():
        tag, content = page.tags[code], value.encode() if isinstance(value, str) else value
        extra.append((code, tag.dtype, tag.count, content, True))
    return {
        "photometric": "minisblack",
        "planarconfig": layout,
        "compression": None if page.compression == 1 else "zlib",
        "description": page.description.encode() or None,
        "metadata": None,
        "extratags": extra,
    }
