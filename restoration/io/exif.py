"""EXIF: exposure, orientation, and the tags that an output inherits."""

import calendar
import math
import re
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from PIL import Image
from PIL.ExifTags import IFD, Base

from restoration.media.clip import FrameInfo

# Pillow says this of valid files from Photoshop, about tags that are not used here.
warnings.filterwarnings("ignore", "Metadata Warning", module="PIL.TiffImagePlugin")

EXIF_PREFIX = b"Exif\0\0"
DATE_FORMAT = "%Y:%m:%d %H:%M:%S"

# The top directory also says how pixels are stored, which is untrue of any other file.
TEXT_TAGS = (
    Base.ImageDescription,
    Base.Make,
    Base.Model,
    Base.DateTime,
    Base.Artist,
    Base.Copyright,
)
# Descriptions by which tifffile, ImageJ and OME state the shape of a whole stack.
_LAYOUT = re.compile(r'\{.*"shape"|shape=|ImageJ=|SCIFIO=|(<\?xml.*)?<OME', re.DOTALL)
# A maker's note holds offsets into the file that it came in.
_NOT_INHERITED = (Base.MakerNote, Base.ExifImageWidth, Base.ExifImageHeight, IFD.Interop)


def with_exif(info: FrameInfo, load: Callable[[], Image.Exif]) -> FrameInfo:
    """Add what the tags say, but for orientation. Broken tags do not spoil a valid image."""
    with suppress(Exception):
        exif = load()
        tags = {**exif, **exif.get_ifd(IFD.Exif)}
        info = replace(
            info,
            exposure_time=positive(tags.get(Base.ExposureTime)),
            f_number=positive(tags.get(Base.FNumber)),
            iso=positive(tags.get(Base.ISOSpeedRatings)),
            taken=_taken(tags),
        )
        info = replace(info, exif=_inherited(exif))
    return info


def parse_exif(content: bytes | None) -> Image.Exif:
    """The tags in an EXIF block."""
    exif = Image.Exif()
    if content:
        exif.load(content)
    return exif


def orientation_of(load: Callable[[], Image.Exif]) -> int:
    """The orientation tag, or 1 if it is absent or meaningless."""
    with suppress(Exception):
        if (orientation := load().get(Base.Orientation)) in range(1, 9):
            return int(orientation or 1)
    return 1


def positive(value: Any) -> float | None:
    """A tag's number. Cameras write 0 or 0/0 for what they do not know, as with a manual lens."""
    try:
        number = float(value[0] if isinstance(value, tuple) else value)
    except (TypeError, ValueError, ZeroDivisionError, IndexError):
        return None
    return number if 0 < number < math.inf else None


def turned(info: FrameInfo, orientation: int) -> FrameInfo:
    """The description of a stored image once `orient` has been applied to it."""
    width, height = (info.height, info.width) if orientation > 4 else (info.width, info.height)
    return replace(info, width=width, height=height, orientation=orientation)


def _taken(tags: dict[int, Any]) -> float | None:
    """Seconds on the camera's own clock."""
    try:
        whole = calendar.timegm(time.strptime(tags[Base.DateTimeOriginal][:19], DATE_FORMAT))
    except (KeyError, TypeError, ValueError):
        return None
    digits = str(tags.get(Base.SubsecTimeOriginal, "")).strip("\0 ")
    return whole + (float(f"0.{digits}") if digits.isdecimal() else 0.0)


def _as_stored(value: Any) -> Any:
    """Pillow reads text as Latin-1 and writes it as ASCII, but leaves bytes alone."""
    return (
        value.encode("latin-1", "replace")
        if isinstance(value, str) and not value.isascii()
        else value
    )


def _inherited(exif: Image.Exif) -> bytes | None:
    kept = Image.Exif()
    kept.update({tag: _as_stored(exif[tag]) for tag in TEXT_TAGS if tag in exif})
    if _LAYOUT.match(str(exif.get(Base.ImageDescription, ""))):
        del kept[Base.ImageDescription]
    shot = {**exif.get_ifd(IFD.Exif)}
    has_interop = IFD.Interop in shot
    shot = {tag: _as_stored(value) for tag, value in shot.items() if tag not in _NOT_INHERITED}
    if has_interop and (interop := exif.get_ifd(IFD.Interop)):  # how cameras mark Adobe RGB
        shot[IFD.Interop] = interop
    if shot:
        kept[IFD.Exif] = shot
    if place := exif.get_ifd(IFD.GPSInfo):
        kept[IFD.GPSInfo] = place
    if not kept:
        return None
    kept[Base.Orientation] = 1
    return kept.tobytes()
