"""PNG. Pillow reads the header only, because it cuts 16-bit colour to 8 bits."""

import io
import os
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO, cast

import imagecodecs
import numpy as np
from PIL import Image

from restoration.base import threads
from restoration.io.exif import EXIF_PREFIX
from restoration.io.formats import common
from restoration.io.limits import check_pixels
from restoration.io.source import Page, Source, damaged
from restoration.media.clip import FrameInfo
from restoration.media.orientation import orient
from restoration.media.pixels import to_depth

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_ZLIB_HEADER, _LAST_BLOCK, _ADLER_PRIME = b"\x78\x01", b"\x03\x00", 65521
_FILTER_UP = 2  # on photographs as small as a choice for each row, and NumPy can apply it
_BLOCK_BYTES = 2**20  # stays in a core's cache
_FEW_PIXELS = 2**16  # not worth loading a kernel for
_CHANNELS = {0: 1, 4: 2, 2: 3, 6: 4}  # by colour type; 3 is a palette


def pages(source: Source) -> list[Page]:
    """The file's one picture."""
    width, height, bits, colour_type, interlaced = struct.unpack(">16xIIBB2xB", source.read(29))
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
    if interlaced or width * height < _FEW_PIXELS:
        return [Page(info, lambda: _decode_with_libpng(source, info))]
    return [Page(info, lambda: _decode(source, info, width, height))]


def _chunks(stream: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """Each chunk's kind and size, with the stream at its content."""
    at = len(_SIGNATURE)
    while True:
        stream.seek(at)
        size, kind = struct.unpack(">I4s", stream.read(8))  # fails in a file that is cut short
        if kind == b"IEND":
            return
        yield kind, size
        at += size + 12


def _exif_chunk(stream: BinaryIO) -> bytes | None:
    return next((stream.read(size) for kind, size in _chunks(stream) if kind == b"eXIf"), None)


def _decode_with_libpng(source: Source, info: FrameInfo) -> np.ndarray:
    pixels = imagecodecs.png_decode(source.read())
    if pixels.ndim == 3:  # libpng adds alpha for a transparent colour
        pixels = pixels[..., 0] if info.channels == 1 else pixels[..., : info.channels]
    return orient(pixels, info.orientation)


def _decode(source: Source, info: FrameInfo, width: int, height: int) -> np.ndarray:
    """Inflating all rows at once with libdeflate is much quicker than libpng's row by row."""
    from restoration.io.formats.png_kernels import swap_bytes, unfilter

    step = info.channels * info.dtype.itemsize
    filtered = np.empty((height, 1 + width * step), np.uint8)
    try:
        size = len(imagecodecs.deflate_decode(_pixel_data(source), out=filtered.reshape(-1).data))
    except imagecodecs.DeflateError:  # libpng forgives data after the last row
        return _decode_with_libpng(source, info)
    rows = np.empty((1 + height, width * step), np.uint8)
    rows[0] = 0
    if size != filtered.size or not unfilter(filtered, rows, step):
        raise damaged(source.name)
    values = rows[1:].reshape(-1).view(info.dtype)
    if info.dtype == np.uint16:
        swapped = filtered.reshape(-1)[: values.nbytes].view(np.uint16)
        swap_bytes(values, swapped)
        values = swapped
    shape = (height, width, info.channels)[: 2 if info.channels == 1 else 3]
    return orient(values.reshape(shape), info.orientation)


def _pixel_data(source: Source) -> Any:
    """The joined IDAT chunks. Their zlib stream has a checksum, which stands in for theirs."""
    with source.open() as stream:
        data, end = np.empty(stream.seek(0, os.SEEK_END), np.uint8), 0
        for kind, size in _chunks(stream):
            if kind == b"IDAT":
                end += cast(io.BufferedIOBase, stream).readinto(data[end : end + size].data)
    return data[:end]


def write(
    path: Path, picture: np.ndarray, exif: bytes | None, profile: bytes | None, aspect: float
) -> None:
    """Write 8 or 16 bits; floats become 16 bits. Blocks of rows are compressed side by side."""
    height, width, channels = np.atleast_3d(picture).shape
    depth = 1 if picture.dtype == np.uint8 else 2
    colour_type = next(kind for kind, count in _CHANNELS.items() if count == channels)
    header = struct.pack(">IIBB3x", width, height, 8 * depth, colour_type)
    step = max(1, _BLOCK_BYTES // (width * channels * depth))
    blocks, checksum = range(0, height, step), 1
    each = map if len(blocks) == 1 else threads.stream
    with path.open("wb") as file:
        file.writelines([_SIGNATURE, *_chunk(b"IHDR", header)])
        if profile:
            file.writelines(_chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(profile)))
        if aspect != 1:  # pixels to a unit of no stated length, across and down
            file.writelines(_chunk(b"pHYs", struct.pack(">IIx", 10_000, round(10_000 * aspect))))
        if exif:
            file.writelines(_chunk(b"eXIf", exif.removeprefix(EXIF_PREFIX)))
        file.writelines(_chunk(b"IDAT", _ZLIB_HEADER))
        for chunk, adler, size in each(lambda top: _block(picture, top, top + step), blocks):
            file.writelines(chunk)
            checksum = _joined_adler(checksum, adler, size)
        file.writelines([*_chunk(b"IDAT", _LAST_BLOCK + checksum.to_bytes(4)), *_chunk(b"IEND")])


def _block(picture: np.ndarray, top: int, bottom: int) -> tuple[list[Any], int, int]:
    """Some rows as a chunk, and the checksum and size of what it unpacks to."""
    from restoration.io.formats.png_kernels import deflate, swap_bytes

    rows = np.ascontiguousarray(picture[max(top - 1, 0) : bottom])
    if rows.dtype != np.uint8:
        values = to_depth(rows, np.uint16).reshape(-1)
        rows = np.empty(rows.shape, np.uint16)
        swap_bytes(values, rows.reshape(-1))
    rows = rows.reshape(len(rows), -1).view(np.uint8)
    filtered = np.empty((len(rows) - (top > 0), 1 + rows.shape[1]), np.uint8)
    filtered[:, 0], filtered[0, 1:] = _FILTER_UP, rows[0]
    np.subtract(rows[1:], rows[:-1], out=filtered[int(top == 0) :, 1:])
    content: Any = filtered.reshape(-1)
    return _chunk(b"IDAT", deflate(content)), imagecodecs.deflate_adler32(content), len(content)


def _joined_adler(first: int, second: int, second_size: int) -> int:
    """The Adler-32 of two pieces in a row, from that of each."""
    (high, low), (next_high, next_low) = divmod(first, 2**16), divmod(second, 2**16)
    high = (high + next_high + second_size * (low - 1)) % _ADLER_PRIME
    return high << 16 | (low + next_low - 1) % _ADLER_PRIME


def _chunk(kind: bytes, content: Any = b"") -> list[Any]:
    crc = imagecodecs.deflate_crc32(content, zlib.crc32(kind)) if len(content) else zlib.crc32(kind)
    return [len(content).to_bytes(4) + kind, content, crc.to_bytes(4)]
