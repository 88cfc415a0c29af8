"""Multi-band TIFF and GeoTIFF: bands as samples of a pixel, as planes, or as pages."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from restoration.base.errors import InputError
from restoration.io.limits import check_cube
from restoration.io.source import damaged, reading
from restoration.io.spill import allocate
from restoration.io.staging import require_written
from restoration.media.data import Cube

_GDAL_METADATA, _GDAL_NO_DATA = 42112, 42113
# Pixel scale, tie points, transformation, the three GeoTIFF key tags, and polynomial coefficients.
_KEPT_TAGS = (33550, 33922, 34264, 34735, 34736, 34737, 50844, _GDAL_METADATA, _GDAL_NO_DATA)


def open_tiff(path: Path) -> Cube:
    """Map the values if they are stored plainly, else decode them."""
    name = path.name
    with reading(name), tifffile.TiffFile(path) as file:
        series = file.series[0]
        page = series.keyframe
        if len(series.shape) == 2 and len(file.series) > 1:  # pages that were appended one by one
            series = tifffile.TiffPageSeries(list(file.pages), parent=file)
        if len(series.shape) != 3:
            raise InputError(f"{name} has shape {series.shape}, not rows, columns and bands.")
        axes = (0, 1, 2) if series.axes.endswith("S") else (1, 2, 0)
        check_cube(name, tuple(series.shape[axis] for axis in axes), series.dtype)
        last: Any = series.pages[-1]
        if last is None or max(np.add(last.dataoffsets, last.databytecounts)) > path.stat().st_size:
            raise damaged(name)
        if series.dataoffset is not None:
            dtype = series.dtype.newbyteorder(file.byteorder)
            stored = np.asarray(np.memmap(path, dtype, "r", series.dataoffset, series.shape))
        else:
            stored = series.asarray(out=allocate(series.shape, series.dtype))
        values = {code: page.tags[code].value for code in _KEPT_TAGS if code in page.tags}
        options = _writing_options(page, series.axes, values)
        stated = values.get(_GDAL_NO_DATA)
        no_data = float(stated.replace(",", ".")) if stated else None

    def write(stem: Path, restored: np.ndarray) -> None:
        suffix = path.suffix.lower() if path.suffix.lower() == ".tiff" else ".tif"
        target, planes = stem.with_suffix(suffix), restored.transpose(np.argsort(axes))
        extent = tifffile.imwrite(target, planes, returnoffset=True, **options)
        require_written(target, sum(extent or ()))

    metadata = str(values.get(_GDAL_METADATA, ""))
    found = re.findall(r'name="wavelength"[^>]*>\s*(\d+(?:\.\d*)?)\s*<', metadata, re.IGNORECASE)
    cube = stored.transpose(axes)
    wavelengths = tuple(map(float, found)) if len(found) == cube.shape[2] else None
    return Cube(name, cube, write, no_data, wavelengths)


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
