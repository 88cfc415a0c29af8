"""Radiance RGBE (.hdr)."""

import re
from pathlib import Path

import cv2
import numpy as np

from restoration.imaging.frames import FrameInfo
from restoration.imaging.pixels import to_float, to_rgb
from restoration.io.source import Page, Source, damaged

_HEADER_BYTES = 65536


def pages(source: Source) -> list[Page]:
    """The file's one picture."""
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


def write(path: Path, picture: np.ndarray) -> None:
    """Write colour without alpha. The format has no negative values."""
    pixels = cv2.cvtColor(to_float(to_rgb(picture)), cv2.COLOR_RGB2BGR)
    path.write_bytes(cv2.imencode(".hdr", np.maximum(pixels, 0, out=pixels))[1].data)
