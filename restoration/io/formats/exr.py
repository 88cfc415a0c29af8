"""OpenEXR."""

from pathlib import Path

import cv2
import numpy as np
import OpenEXR

from restoration.base.errors import InputError
from restoration.base.threads import thread_count
from restoration.imaging.frames import FrameInfo
from restoration.imaging.pixels import to_float
from restoration.io.source import Page, Source

_LARGEST_HALF = float(np.finfo(np.float16).max)
_SMALLEST_FULL_HALF = float(np.finfo(np.float16).smallest_normal)

if OpenEXR.global_thread_count() == 0 and thread_count() > 1:
    OpenEXR.set_global_thread_count(thread_count())


def pages(source: Source) -> list[Page]:
    """The colour or luminance of the first part."""
    with source.open() as stream:
        file = OpenEXR.File(stream, header_only=True)
        present = {channel.name for channel in file.header()["channels"]}
        (left, top), (right, bottom) = (map(int, ends) for ends in file.header()["dataWindow"])
    if present >= {"R", "G", "B"}:
        names = ["R", "G", "B"]
    elif len(grey := present - {"A"}) == 1:
        names = list(grey)
    else:
        raise InputError(f"{source.name} has no R, G and B channels.")
    names += present & {"A"}
    size = right - left + 1, bottom - top + 1
    info = FrameInfo(source.name, *size, len(names), np.dtype(np.float32), linear=True)
    return [Page(info, lambda: _decode(source, names))]


def _decode(source: Source, names: list[str]) -> np.ndarray:
    with source.open() as stream:
        file = OpenEXR.File(stream, separate_channels=True)
        planes = [file.channels()[name].pixels for name in names]
    pixels = np.stack(planes, axis=2, dtype=np.float32)
    return pixels[..., 0] if len(names) == 1 else pixels


def write(path: Path, picture: np.ndarray) -> None:
    """Write half floats if they can hold the values, else single precision."""
    if picture.dtype != np.float16:
        picture = np.ascontiguousarray(to_float(picture))
        if _fits_half(picture):
            picture = picture.astype(np.float16)
    if picture.ndim == 3 and picture.shape[2] == 2:
        channels = {"Y": picture[..., 0], "A": picture[..., 1]}
    else:
        channels = {"Y" if picture.ndim == 2 else "RGBA"[: picture.shape[2]]: picture}
    # OpenEXR ignores strides. PIZ is lossless, and quicker than ZIP on photographs.
    channels = {name: np.ascontiguousarray(pixels) for name, pixels in channels.items()}
    header = {"type": OpenEXR.scanlineimage, "compression": OpenEXR.PIZ_COMPRESSION}
    with path.open("wb") as stream:
        OpenEXR.File(header, channels).write(stream)


def _fits_half(picture: np.ndarray) -> bool:
    """Nothing overflows, and the typical value is far above where precision runs out."""
    rows = picture.reshape(len(picture), -1)
    sample = np.abs(rows[:: max(1, len(rows) // 64)])
    typical = np.median(sample[sample > 0]) if (sample > 0).any() else 1.0
    return bool(
        cv2.norm(rows, cv2.NORM_INF) <= _LARGEST_HALF and typical > 16 * _SMALLEST_FULL_HALF
    )
