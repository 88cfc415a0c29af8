"""Writing linear light as a floating-point DNG (version 1.4), which RAW developers open."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from PIL.ExifTags import Base

from restoration.io.exif import parse_exif
from restoration.io.staging import require_written
from restoration.media.pixels import to_float, to_rgb

# IEC 61966-2-1, in ten-thousandths
_XYZ_TO_SRGB = (32406, -15372, -4986, -9689, 18758, 415, 557, -2040, 10570)
_D65 = 21  # as an EXIF light source
_CREDITS = (Base.DateTime, Base.Artist, Base.Copyright)


def write(path: Path, image: np.ndarray, exif: bytes | None) -> None:
    """Write RGB with sRGB's primaries, uncompressed.

    Readers clip at 1, so the values are divided by a power of two, which BaselineExposure states.
    The camera's make and model are left out, or a reader would apply that camera's colours.
    """
    light = np.nan_to_num(to_float(to_rgb(image)), posinf=0, neginf=0).astype(np.float32)
    stops = math.ceil(math.log2(max(float(light.max()), 1)))
    np.maximum(light * np.float32(2.0**-stops), 0, out=light)
    inherited = parse_exif(exif)
    tags: list[Any] = [
        (Base.Orientation, "H", 1, 1),
        (Base.DNGVersion, "B", 4, (1, 4, 0, 0)),
        (Base.DNGBackwardVersion, "B", 4, (1, 4, 0, 0)),
        (Base.UniqueCameraModel, "s", 0, "Linear sRGB"),
        (Base.WhiteLevel, "I", 3, (1, 1, 1)),
        (Base.ColorMatrix1, "2i", 9, [part for value in _XYZ_TO_SRGB for part in (value, 10000)]),
        (Base.AsShotNeutral, "2I", 3, (1,) * 6),
        (Base.BaselineExposure, "2i", 1, (stops, 1)),
        (Base.CalibrationIlluminant1, "H", 1, _D65),
    ]
    tags += [
        (tag, "s", 0, str(inherited[tag]).encode("latin-1", "replace"))
        for tag in _CREDITS
        if tag in inherited
    ]
    extent = tifffile.imwrite(
        path,
        light,
        byteorder="<",
        photometric=tifffile.PHOTOMETRIC.LINEAR_RAW,
        planarconfig="contig",
        extrasamples=(),
        subfiletype=0,
        extratags=tags,
        metadata=None,
        software=False,
        returnoffset=True,
    )
    require_written(path, sum(extent or ()))
