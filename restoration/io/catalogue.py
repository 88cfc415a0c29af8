"""What a catalogue or a scanner wrote beside the pixels: resolution, XMP and IPTC."""

import re
from typing import Any

from restoration.io.exif import positive
from restoration.media.clip import Catalogue

_ORIENTATION = re.compile(rb'(tiff:Orientation(?:="|>))\d')


def catalogue_of(dpi: Any, xmp: Any, iptc: bytes | None, orientation: int) -> Catalogue | None:
    """For an image that has been turned upright from this ``orientation``."""
    across, down = (positive(each) for each in dpi or (0, 0))
    xmp = xmp.encode() if isinstance(xmp, str) else bytes(xmp or b"")
    found = Catalogue(
        ((down, across) if orientation > 4 else (across, down)) if across and down else None,
        _ORIENTATION.sub(rb"\g<1>1", xmp),
        iptc or b"",
    )
    return found if any(found) else None
