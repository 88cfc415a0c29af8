"""PNG. Pillow reads the header only, because it cuts 16-bit colour to 8 bits."""

import os
import struct
import zlib
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import imagecodecs
import numpy as np
from PIL import Image

from restoration.imaging.frames import FrameInfo
from restoration.imaging.pixels import to_depth
from restoration.io.exif import EXIF_PREFIX, upright
from restoration.io.formats import common
from restoration.io.limits import check_pixels
from restoration.io.source import Page, Source

_SIGNATURE_BYTES, _HEADER_END = 8, 33
_CHANNELS = {0: 1, 4: 2, 2: 3, 6: 4}  # by colour type; 3 is a palette


def pages(source: Source) -> list[Page]:
    """The file's one picture."""
    width, height, bits, colour_type = struct.unpack(">IIBB", source.read(_HEADER_END)[16:26])
    check_pixels(source.name, width, height)
    with common.opened(source) as image, source.open() as stream:
        if exif := _exif_chunk(stream):
            image.info["exif"] = exif
        # The PNG class's own getexif decodes the picture to look for that chunk.
        info = common.header(source.name, image, lambda: Image.Image.getexif(image))
    if bits == 16:
        info = replace(info, channels=_CHANNELS[colour_type], dtype=np.dtype(np.uint16))
    elif bits < 8 or info.channels != _CHANNELS.get(colour_type):
        return [Page(info, lambda: common.decode(source, info))]
    return [Page(info, lambda: _decode(source, info))]


def _exif_chunk(stream: BinaryIO) -> bytes | None:
    stream.seek(_SIGNATURE_BYTES)
    while True:
        size, kind = struct.unpack(">I4s", stream.read(8))  # fails in a file that is cut short
        if kind == b"eXIf":
            return stream.read(size)
        if kind == b"IEND":
            return None
        stream.seek(size + 4, os.SEEK_CUR)


def _decode(source: Source, info: FrameInfo) -> np.ndarray:
    pixels = imagecodecs.png_decode(source.read())
    if pixels.ndim == 3:  # libpng adds alpha for a transparent colour
        pixels = pixels[..., 0] if info.channels == 1 else pixels[..., : info.channels]
    return upright(pixels, info.orientation)


def write(path: Path, picture: np.ndarray, exif: bytes | None, profile: bytes | None) -> None:
    """Write 8 or 16 bits; floats become 16 bits."""
    if picture.dtype.kind == "f":
        picture = to_depth(picture, np.uint16)
    # One fixed filter and run lengths alone: several times as fast as the default, and as small
    # on photographs.
    encoded = memoryview(
        imagecodecs.png_encode(
            np.ascontiguousarray(picture),
            level=1,
            strategy=imagecodecs.PNG.STRATEGY.RLE,
            filter=imagecodecs.PNG.FILTER.UP,
        )
    )
    chunks = [_chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(profile))] if profile else []
    if exif:
        chunks.append(_chunk(b"eXIf", exif.removeprefix(EXIF_PREFIX)))
    with path.open("wb") as file:
        file.writelines([encoded[:_HEADER_END], *chunks, encoded[_HEADER_END:]])


def _chunk(kind: bytes, content: bytes) -> bytes:
    return len(content).to_bytes(4) + kind + content + zlib.crc32(kind + content).to_bytes(4)
