"""JPEG."""

import io
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from restoration.io.formats import common
from restoration.io.source import Page, Source, damaged
from restoration.media.clip import FrameInfo
from restoration.media.orientation import orient
from restoration.media.pixels import split_alpha, to_depth

MAX_SIDE = 65500
_MAX_EXIF_BYTES = 65533  # one segment


def pages(source: Source) -> list[Page]:
    """The main image, without previews or gain maps."""
    with common.opened(source) as image:
        info, inks = common.header(source.name, image, image.getexif), image.mode == "CMYK"
    return [Page(info, lambda: common.decode(source, info) if inks else _decode(source, info))]


def _decode(source: Source, info: FrameInfo) -> np.ndarray:
    """OpenCV refuses a cut file, unlike imagecodecs, and makes none of Pillow's copies."""
    mode = cv2.IMREAD_GRAYSCALE if info.channels == 1 else cv2.IMREAD_COLOR_RGB
    content = np.frombuffer(source.read(), np.uint8)
    pixels = cv2.imdecode(content, mode | cv2.IMREAD_IGNORE_ORIENTATION)
    if pixels is None:
        raise damaged(source.name)
    return orient(pixels, info.orientation)


def write(
    path: Path, image: np.ndarray, exif: bytes | None, profile: bytes | None, quality: int
) -> None:
    """Write 8 bits without alpha."""
    pixels = Image.fromarray(to_depth(split_alpha(image)[0], np.uint8))
    exif = exif if exif and len(exif) <= _MAX_EXIF_BYTES else b""
    encoded = io.BytesIO()  # given a file, Pillow overlooks a last write that stops short
    pixels.save(encoded, "JPEG", quality=quality, exif=exif, icc_profile=profile)
    path.write_bytes(encoded.getbuffer())
