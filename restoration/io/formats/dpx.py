"""DPX film scans, through FFmpeg. The code values are kept, be they logarithmic or not."""

import struct

import av
import numpy as np

from restoration.base.errors import InputError
from restoration.io.exif import turned
from restoration.io.source import Page, Source, damaged
from restoration.media.clip import FrameInfo
from restoration.media.orientation import orient
from restoration.media.pixels import to_depth

# From the start of the file: orientation, width, height, and the first element's kind and bits.
_HEADER = "768xH2xII20xB2xB"
_CHANNELS = {6: 1, 50: 3, 51: 4, 52: 4}  # by descriptor: luma, RGB, RGBA, ABGR
_DEPTHS = (8, 10, 12, 16)
_EXIF_ORIENTATIONS = dict(enumerate((1, 2, 4, 3, 5, 6, 8, 7)))
_SHALLOW = {1: "gray", 3: "rgb24", 4: "rgba"}
_DEEP = {1: "gray16le", 3: "rgb48le", 4: "rgba64le"}


def pages(source: Source) -> list[Page]:
    """The file's first image element, at 16 bits."""
    head = source.read(struct.calcsize(f">{_HEADER}"))
    order = ">" if head.startswith(b"SDPX") else "<"
    orientation, width, height, descriptor, bits = struct.unpack(order + _HEADER, head)
    if not width or not height:
        raise damaged(source.name)
    if descriptor not in _CHANNELS or bits not in _DEPTHS:
        raise InputError(f"{source.name} is not a grey or RGB DPX of 8, 10, 12 or 16 bits.")
    info = FrameInfo(source.name, width, height, _CHANNELS[descriptor], np.dtype(np.uint16))
    info = turned(info, _EXIF_ORIENTATIONS.get(orientation, 1))
    return [Page(info, lambda: _decode(source, info, bits))]


def _decode(source: Source, info: FrameInfo, bits: int) -> np.ndarray:
    codec = av.CodecContext.create("dpx", "r")
    codec.thread_count = 1  # files are decoded side by side
    (frame,) = codec.decode(av.Packet(source.read()))
    # FFmpeg would widen 8 bits by way of YUV, which rounds.
    pixels = frame.to_ndarray(format=(_SHALLOW if bits == 8 else _DEEP)[info.channels])
    return orient(to_depth(pixels, np.uint16), info.orientation)
