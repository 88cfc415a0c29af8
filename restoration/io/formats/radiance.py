"""Radiance RGBE (.hdr)."""

import re
from pathlib import Path

import cv2
import imagecodecs
import numpy as np

from restoration.io.source import Page, Source, damaged
from restoration.media.clip import FrameInfo
from restoration.media.pixels import to_float, to_rgb

_HEADER_BYTES = 65536


def pages(source: Source) -> list[Page]:
    """The file's one image."""
    size = re.search(rb"\n-Y (\d+) \+X (\d+)\n", source.read(_HEADER_BYTES))
    if size is None:
        raise damaged(source.name)
    info = FrameInfo(source.name, int(size[2]), int(size[1]), 3, np.dtype(np.float32), linear=True)
    return [Page(info, lambda: _decode(source))]


def _decode(source: Source) -> np.ndarray:
    pixels = cv2.imdecode(np.frombuffer(source.read(), np.uint8), cv2.IMREAD_UNCHANGED)
    if pixels is None:
        raise damaged(source.name)
    return cv2.cvtColor(pixels, cv2.COLOR_BGR2RGB, dst=pixels)


def write(path: Path, image: np.ndarray) -> None:
    """Write colour without alpha. The format has no negative values."""
    # OpenCV's encoder goes through a temporary file, and hides it if that disk is full.
    pixels = np.maximum(to_float(to_rgb(image)), 0)
    room = bytearray(5 * pixels.size // 3 + 8 * len(pixels) + _HEADER_BYTES)
    path.write_bytes(imagecodecs.rgbe_encode(pixels, header=True, rle=True, out=room))
