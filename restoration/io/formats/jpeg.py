"""JPEG."""

import io
import struct
from functools import partial
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
from PIL import Image

from restoration.io.formats import common
from restoration.io.source import Page, Source, damaged
from restoration.media.clip import Catalogue, FrameInfo
from restoration.media.orientation import orient
from restoration.media.pixels import split_alpha, to_depth

MAX_SIDE = 65500
_END_OF_IMAGE = b"\xff\xd9"
_SEGMENT = 65500  # bytes, beside its name


def pages(source: Source) -> list[Page]:
    """The main image, without previews or gain maps."""
    with common.opened(source) as image:
        info, inks = common.header(source.name, image, image.getexif), image.mode == "CMYK"
        scan = image.fp.tell()  # type: ignore[attr-defined]
    decode = common.decode if inks else partial(_decode, scan=scan)
    return [Page(info, partial(decode, source, info))]


def _decode(source: Source, info: FrameInfo, scan: int) -> np.ndarray:
    """``scan`` is where the pixels begin. libjpeg would fill a cut file's rest with grey."""
    content = source.read()
    if content.find(_END_OF_IMAGE, scan) < 0:
        raise damaged(source.name)
    pixels = imagecodecs.jpeg8_decode(content, outcolorspace="RGB" if info.channels > 1 else "GRAY")
    return orient(pixels, info.orientation)


def write(
    path: Path, image: np.ndarray, like: FrameInfo, profile: bytes | None, quality: int
) -> None:
    """Write 8 bits without alpha. Metadata that does not fit one segment is left out."""
    pixels = Image.fromarray(to_depth(split_alpha(image)[0], np.uint8))
    dpi, xmp, iptc = like.catalogue or Catalogue()
    exif, xmp, iptc = (part * (len(part) <= _SEGMENT) for part in (like.exif or b"", xmp, iptc))
    options: dict[str, Any] = {"dpi": dpi} if dpi and max(dpi) < 2**16 - 1 else {}
    if iptc:
        block = b"Photoshop 3.0\0" + struct.pack(
            ">4sHxxI", b"8BIM", common.IPTC_RESOURCE, len(iptc)
        )
        block += iptc + bytes(len(iptc) % 2)
        options["extra"] = b"\xff\xed" + struct.pack(">H", len(block) + 2) + block
    encoded = io.BytesIO()  # given a file, Pillow overlooks a last write that stops short
    pixels.save(
        encoded, "JPEG", quality=quality, exif=exif, icc_profile=profile, xmp=xmp, **options
    )
    path.write_bytes(encoded.getbuffer())
