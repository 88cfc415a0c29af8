"""JPEG 2000. Pillow would cut deep colour to 8 bits, and wrap its white round to black."""

from dataclasses import replace

import imagecodecs
import numpy as np

from restoration.io.formats import common
from restoration.io.source import Page, Source
from restoration.media.clip import FrameInfo
from restoration.media.orientation import orient
from restoration.media.pixels import from_float

_CODESTREAM = b"jp2c\xff\x4f\xff\x51"
_FIRST_DEPTH = len(_CODESTREAM) + 38  # in its SIZ segment


def pages(source: Source) -> list[Page]:
    """The file's one image."""
    [page], content = common.pages(source), source.read()
    start = content.find(_CODESTREAM)
    bits = content[start + _FIRST_DEPTH] + 1 if start >= 0 else 8
    if not 8 < bits <= 16:  # signed samples set the highest bit
        return [page]
    channels = content[start + _FIRST_DEPTH - 1]
    info = replace(page.info, dtype=np.dtype(np.uint16), channels=channels)
    return [Page(info, lambda: _decode(source, info, bits))]


def _decode(source: Source, info: FrameInfo, bits: int) -> np.ndarray:
    pixels = imagecodecs.jpeg2k_decode(source.read())
    pixels = pixels if bits == 16 else from_float(pixels / np.float32(2**bits - 1), np.uint16)
    return orient(pixels, info.orientation)
