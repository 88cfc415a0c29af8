"""HEIC, as phones save it, at 8 bits or more."""

from dataclasses import replace

import numpy as np
import pillow_heif

from restoration.io.exif import orientation_of, parse_exif, with_exif
from restoration.io.profiles import with_profile
from restoration.io.source import Page, Source
from restoration.media.clip import FrameInfo
from restoration.media.tags import from_codes


def pages(source: Source) -> list[Page]:
    """The primary image. The decoder turns it upright by itself."""
    file = _open(source)
    layout, _, bits = file.mode.partition(";")
    dtype = np.dtype(np.uint16 if bits else np.uint8)
    profile, exif = file.info.get("icc_profile") or None, file.info.get("exif")
    width, height = file.size
    info = with_profile(FrameInfo(source.name, width, height, len(layout), dtype), profile)
    if not info.encoding and (nclx := file.info.get("nclx_profile")):
        tags = from_codes(nclx["color_primaries"], nclx["transfer_characteristics"])
        info = replace(info, encoding=tags)
    info = replace(info, orientation=orientation_of(lambda: parse_exif(exif)))
    return [Page(with_exif(info, lambda: parse_exif(exif)), lambda: np.array(_open(source)))]


def _open(source: Source) -> pillow_heif.HeifFile:
    return pillow_heif.open_heif(source.read(), convert_hdr_to_8bit=False)
