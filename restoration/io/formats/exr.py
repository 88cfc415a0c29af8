"""OpenEXR."""

import os
import struct
from pathlib import Path
from typing import BinaryIO

import cv2
import numpy as np
import OpenEXR

from restoration.base.errors import InputError
from restoration.base.threads import over_ranges, thread_count
from restoration.io.source import Page, Source, damaged
from restoration.media.clip import FrameInfo
from restoration.media.pixels import to_float

_TILED, _DEEP, _MULTI_PART = 0x200, 0x800, 0x1000
_LARGEST_HALF = float(np.finfo(np.float16).max)
_SMALLEST_FULL_HALF = float(np.finfo(np.float16).smallest_normal)

if OpenEXR.global_thread_count() == 0 and thread_count() > 1:
    OpenEXR.set_global_thread_count(thread_count())


def pages(source: Source) -> list[Page]:
    """The colour or luminance of the first part."""
    with source.open() as stream:
        if _is_cut(stream):
            raise damaged(source.name)
        stream.seek(0)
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


def _is_cut(stream: BinaryIO) -> bool:
    """Whether the last chunk is incomplete, which OpenEXR would print to the console."""
    flags = int.from_bytes(stream.read(8)[4:], "little")
    if flags & (_DEEP | _MULTI_PART):
        return False
    while _word(stream):  # an attribute is a name, a type, a size and a value
        _word(stream)
        stream.seek(struct.unpack("<I", stream.read(4))[0], os.SEEK_CUR)
    first = last = struct.unpack("<Q", stream.read(8))[0]
    while stream.tell() < first:  # the table of offsets ends where the first chunk starts
        (offset,) = struct.unpack("<Q", stream.read(8))
        first, last = min(first, offset), max(last, offset)
    stream.seek(last + (16 if flags & _TILED else 4))  # past the chunk's coordinates
    (size,) = struct.unpack("<I", stream.read(4))
    return bool(stream.tell() + size > stream.seek(0, os.SEEK_END))


def _word(stream: BinaryIO) -> bytes:
    return bytes(iter(lambda: stream.read(1)[0], 0))


def _decode(source: Source, names: list[str]) -> np.ndarray:
    with source.open() as stream:
        file = OpenEXR.File(stream, separate_channels=True)
        planes = [file.channels()[name].pixels for name in names]
    pixels = np.stack(planes, axis=2, dtype=np.float32)
    if "A" in names:  # the format's colours are premultiplied
        np.divide(pixels[..., :-1], pixels[..., -1:], pixels[..., :-1], where=pixels[..., -1:] > 0)
    return pixels[..., 0] if len(names) == 1 else pixels


def write(path: Path, image: np.ndarray) -> None:
    """Write half floats if they can hold the values, else single precision."""
    if image.ndim == 3 and image.shape[2] in (2, 4):
        image = image.copy() if image.dtype.kind == "f" else to_float(image)
        np.multiply(image[..., :-1], image[..., -1:], image[..., :-1], where=image[..., -1:] > 0)
    if image.dtype != np.float16:
        image = np.ascontiguousarray(to_float(image))
        if _fits_half(image):
            image = _to_half(image)
    if image.ndim == 3 and image.shape[2] == 2:
        channels = {"Y": image[..., 0], "A": image[..., 1]}
    else:
        channels = {"Y" if image.ndim == 2 else "RGBA"[: image.shape[2]]: image}
    # OpenEXR ignores strides. PIZ is lossless, and quicker than ZIP on photographs.
    channels = {name: np.ascontiguousarray(pixels) for name, pixels in channels.items()}
    header = {"type": OpenEXR.scanlineimage, "compression": OpenEXR.PIZ_COMPRESSION}
    with path.open("wb") as stream:
        OpenEXR.File(header, channels).write(stream)


def _to_half(image: np.ndarray) -> np.ndarray:
    half = np.empty(image.shape, np.float16)
    over_ranges(lambda a, b: np.copyto(half[a:b], image[a:b]), len(image), step=256)
    return half


def _fits_half(image: np.ndarray) -> bool:
    """Nothing overflows, and the typical value is far above where precision runs out."""
    rows = image.reshape(len(image), -1)
    sample = np.abs(rows[:: max(1, len(rows) // 64)])
    typical = np.median(sample[sample > 0]) if (sample > 0).any() else 1.0
    largest = cv2.norm(rows, cv2.NORM_INF)
    return bool(largest <= _LARGEST_HALF and typical > 16 * _SMALLEST_FULL_HALF)
