"""PNG, through libpng with the GIL released. Pillow would cut 16-bit colour to 8 bits."""

import logging
import os
import struct
import zlib
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import imagecodecs
import numpy as np
from PIL import Image, PngImagePlugin
from PIL.PngImagePlugin import putchunk

from restoration.io.exif import EXIF_PREFIX
from restoration.io.formats import common
from restoration.io.limits import check_pixels
from restoration.io.source import Page, Source
from restoration.media.clip import Catalogue, FrameInfo
from restoration.media.orientation import orient
from restoration.media.pixels import to_depth
from restoration.media.tags import from_codes, from_gamma, stated_tags

# libpng warns of profiles and text that only Pillow reads here, and without naming the file.
logging.getLogger("imagecodecs").setLevel(logging.ERROR)

# Editors keep every pasted document in the XMP, which passes Pillow's limit of a megabyte.
PngImagePlugin.MAX_TEXT_CHUNK = max(PngImagePlugin.MAX_TEXT_CHUNK, 2**25)

_INCH = 0.0254
_HEADER_BYTES = 33  # the signature and the IHDR chunk
_CHANNELS = {0: 1, 4: 2, 2: 3, 6: 4}  # by colour type


def pages(source: Source) -> list[Page]:
    """The file's one image."""
    width, height, bits, colour_type = struct.unpack_from(">16xIIBB", source.read(_HEADER_BYTES))
    check_pixels(source.name, width, height)
    with common.opened(source) as image, source.open() as stream:
        # EXIF may follow the pixels, which Pillow's `PngImageFile.getexif` decodes to get there.
        if exif := _chunk(stream, b"eXIf", before=b"IEND"):
            image.info["exif"] = exif
        info = common.header(source.name, image, lambda: Image.Image.getexif(image))
        # In the standard's order of precedence: cICP, iCCP, sRGB, then gAMA and cHRM.
        if len(codes := _chunk(stream, b"cICP", before=b"IDAT")) == 4:
            info = replace(info, encoding=from_codes(codes[0], codes[1]))
        elif not info.icc_profile and "srgb" not in image.info:
            tags = from_gamma(image.info.get("gamma"), image.info.get("chromaticity"))
            info = replace(info, encoding=tags)
    if bits == 16:
        info = replace(info, channels=_CHANNELS[colour_type], dtype=np.dtype(np.uint16))
    return [Page(info, lambda: _decode(source, info))]


def _chunk(stream: BinaryIO, wanted: bytes, *, before: bytes) -> bytes:
    """The content of a chunk, or nothing if the chunk ``before`` comes first."""
    stream.seek(_HEADER_BYTES)
    while True:
        size, kind = struct.unpack(">I4s", stream.read(8))  # fails in a file that is cut short
        if kind in (wanted, before):
            return stream.read(size) if kind == wanted else b""
        stream.seek(size + 4, os.SEEK_CUR)


def _decode(source: Source, info: FrameInfo) -> np.ndarray:
    pixels = imagecodecs.png_decode(source.read())
    if pixels.ndim == 3:  # libpng adds alpha for a transparent colour
        pixels = pixels[..., 0] if info.channels == 1 else pixels[..., : info.channels]
    return orient(pixels, info.orientation)


def write(path: Path, image: np.ndarray, like: FrameInfo, profile: bytes | None) -> None:
    """Write 8 or 16 bits; floats become 16 bits."""
    pixels = image if image.dtype == np.uint8 else to_depth(image, np.uint16)
    # One filter and run lengths alone: quick on noisy photographs, and tiny on masks.
    encoded = imagecodecs.png_encode(
        np.ascontiguousarray(pixels),
        level=1,
        strategy=imagecodecs.PNG.STRATEGY.RLE,
        filter=imagecodecs.PNG.FILTER.UP,
        out=(pixels.nbytes + len(pixels)) * 9 // 8 + 1024,  # the default forgets each row's filter
    )
    with path.open("wb") as file:
        file.write(encoded[:_HEADER_BYTES])
        if profile:
            putchunk(file, b"iCCP", b"ICC profile\0\0", zlib.compress(profile))
        elif (tags := stated_tags(like)) and (codes := tags.codes()):
            putchunk(file, b"cICP", bytes([*codes, 0, 1]))
        elif tags:
            putchunk(file, b"gAMA", struct.pack(">I", round(1e5 / (tags.gamma or 2.2))))
            putchunk(file, b"cHRM", struct.pack(">8I", *(round(1e5 * v) for v in tags.primaries)))
        dpi, xmp, _ = like.catalogue or Catalogue()
        if like.pixel_aspect != 1:  # pixels to a unit of no stated length, across and down
            putchunk(file, b"pHYs", struct.pack(">IIx", 10_000, round(10_000 * like.pixel_aspect)))
        elif dpi:
            per_metre = (min(round(each / _INCH), 2**31 - 1) for each in dpi)
            putchunk(file, b"pHYs", struct.pack(">IIB", *per_metre, 1))
        if xmp:
            putchunk(file, b"iTXt", b"XML:com.adobe.xmp\0\0\0\0\0", xmp)
        if like.exif:
            putchunk(file, b"eXIf", like.exif.removeprefix(EXIF_PREFIX))
        file.write(memoryview(encoded)[_HEADER_BYTES:])
