"""JPEG, through libjpeg-turbo with the GIL released."""

import struct
from pathlib import Path

import imagecodecs
import numpy as np

from restoration.io.formats import common
from restoration.io.source import Page, Source, damaged
from restoration.media.clip import FrameInfo
from restoration.media.orientation import orient
from restoration.media.pixels import split_alpha, to_depth

MAX_SIDE = 65500
_START_OF_SCAN, _END_OF_IMAGE = 0xDA, b"\xff\xd9"
_SEGMENT_BYTES = 65533
_PROFILE_MARK = b"ICC_PROFILE\0"


def pages(source: Source) -> list[Page]:
    """The main picture, without previews or gain maps."""
    with common.opened(source) as image:
        info, inks = common.header(source.name, image, image.getexif), image.mode == "CMYK"
    return [Page(info, lambda: common.decode(source, info) if inks else _decode(source, info))]


def _decode(source: Source, info: FrameInfo) -> np.ndarray:
    content = source.read()
    # libjpeg paints the rest of a cut file grey. A thumbnail has an end marker of its own.
    if content.rfind(_END_OF_IMAGE) < _first_scan(content):
        raise damaged(source.name)
    return orient(imagecodecs.jpeg8_decode(content), info.orientation)


def _first_scan(content: bytes) -> int:
    at = 2
    while True:
        at = content.index(b"\xff", at)
        marker = content[at + 1]
        if marker == _START_OF_SCAN:
            return at
        padding = marker in (0, 0xFF)
        at += 1 if padding else 2 + int.from_bytes(content[at + 2 : at + 4])


def write(
    path: Path, picture: np.ndarray, exif: bytes | None, profile: bytes | None, quality: int
) -> None:
    """Write 8 bits without alpha."""
    pixels = np.ascontiguousarray(to_depth(split_alpha(picture)[0], np.uint8))
    encoded = memoryview(imagecodecs.jpeg8_encode(pixels, level=quality))
    after_jfif = 4 + int.from_bytes(encoded[4:6])
    segments = [_segment(0xE1, exif)] if exif and len(exif) <= _SEGMENT_BYTES else []
    if profile:
        size = _SEGMENT_BYTES - len(_PROFILE_MARK) - 2
        parts = [profile[start : start + size] for start in range(0, len(profile), size)]
        for number, part in enumerate(parts, 1):
            segments.append(_segment(0xE2, _PROFILE_MARK + bytes([number, len(parts)]) + part))
    with path.open("wb") as file:
        file.writelines([encoded[:after_jfif], *segments, encoded[after_jfif:]])


def _segment(marker: int, content: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(content) + 2) + content
