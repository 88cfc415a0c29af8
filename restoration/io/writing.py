"""Writing one image file."""

from pathlib import Path

import numpy as np

from restoration.base.errors import InputError
from restoration.io.profiles import profile_of
from restoration.io.staging import staged_file
from restoration.media.clip import FrameInfo, as_image, describe
from restoration.media.tags import stated_tags

_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".exr", ".hdr", ".dng")


def write_picture(
    path: str | Path, array: np.ndarray, *, like: FrameInfo | None = None, quality: int = 95
) -> None:
    """Write an H x W or H x W x channels array in the format that the suffix names.

    Depth and alpha are kept as far as the format can hold them; floats have white at 1. PNG, JPEG
    and TIFF inherit the colours and metadata of ``like``. No transfer curve is applied, so give
    linear values to ``.exr``, ``.hdr`` and ``.dng``. The file appears whole or not at all.
    """
    path, array = Path(path), np.asarray(array)
    suffix = path.suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(f"{path.name} cannot be written; use one of {', '.join(_SUFFIXES)}.")
    half = suffix == ".exr" and array.dtype == np.float16
    # As 16-bit integers, half floats pass the check of shape without being converted.
    image = as_image(array.view(np.uint16) if half else array, path.name)
    like = like or describe(image, path.name)
    profile = _profile_for(image, like, stated=suffix != ".png")
    with staged_file(path) as part:
        if suffix == ".png":
            from restoration.io.formats import png

            png.write(part, image, like, profile)
        elif suffix in (".jpg", ".jpeg"):
            from restoration.io.formats import jpeg

            if max(image.shape) > jpeg.MAX_SIDE:
                raise InputError(f"{path.name} would exceed JPEG's {jpeg.MAX_SIDE} pixels a side.")
            jpeg.write(part, image, like, profile, quality)
        elif suffix in (".tif", ".tiff"):
            from restoration.io.formats import tiff

            tiff.write(part, image, like, profile)
        elif suffix == ".exr":
            from restoration.io.formats import exr

            exr.write(part, image.view(np.float16) if half else image)
        elif suffix == ".dng":
            from restoration.io.formats import dng

            dng.write(part, image, like.exif)
        else:
            from restoration.io.formats import radiance

            radiance.write(part, image)


def _profile_for(image: np.ndarray, like: FrameInfo, *, stated: bool) -> bytes | None:
    """Viewers reject a colour profile on a grey image, and the reverse.

    Colour tags become a profile if they are to be ``stated`` so.
    """
    space = b"RGB " if image.ndim == 3 and image.shape[2] > 2 else b"GRAY"
    if stated and space == b"RGB " and not like.icc_profile and (tags := stated_tags(like)):
        return profile_of(tags)
    return like.icc_profile if like.icc_profile and like.icc_profile[16:20] == space else None
