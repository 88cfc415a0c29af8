"""WebP, BMP, GIF and whatever else Pillow reads, and the headers of JPEG and PNG."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from PIL import Image

from restoration.io.catalogue import catalogue_of
from restoration.io.exif import orientation_of, turned, with_exif
from restoration.io.limits import MAX_PIXELS, too_many_pixels
from restoration.io.profiles import with_profile
from restoration.io.source import Page, Source
from restoration.media.clip import FrameInfo
from restoration.media.orientation import orient
from restoration.media.pixels import from_float, to_depth, to_float

if Image.MAX_IMAGE_PIXELS is not None:  # Pillow's own limit is below today's largest sensors
    Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, MAX_PIXELS)

# Named, because Pillow would otherwise also try formats that start other programs.
_FORMATS = ("JPEG", "PNG", "WEBP", "BMP", "GIF", "PPM", "JPEG2000", "AVIF")
IPTC_RESOURCE = 0x0404  # among those of Photoshop
_MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}


def pages(source: Source) -> list[Page]:
    """The first image of the file."""
    with opened(source) as image:
        info = header(source.name, image, image.getexif)
    return [Page(info, lambda: decode(source, info))]


@contextmanager
def opened(source: Source) -> Iterator[Image.Image]:
    """The file with only its header read."""
    with source.open() as stream:
        try:
            yield Image.open(stream, formats=_FORMATS)
        except Image.DecompressionBombError as error:
            raise too_many_pixels(source.name) from error


def header(name: str, image: Image.Image, exif: Callable[[], Image.Exif]) -> FrameInfo:
    """Describe what `decode` gives."""
    grey = Image.getmodebase(image.mode) == "L"
    dtype = np.dtype({"I": np.uint16, "F": np.float32}.get(image.mode[0], np.uint8))
    alpha = image.has_transparency_data and dtype == np.uint8
    profile = None if image.mode == "CMYK" else image.info.get("icc_profile") or None
    info = with_profile(FrameInfo(name, *image.size, (1 if grey else 3) + alpha, dtype), profile)
    orientation, iptc = orientation_of(exif), image.info.get("photoshop", {}).get(IPTC_RESOURCE)
    kept = catalogue_of(image.info.get("dpi"), image.info.get("xmp"), iptc, orientation)
    return turned(replace(with_exif(info, exif), catalogue=kept), orientation)


def decode(source: Source, info: FrameInfo) -> np.ndarray:
    """Decode with palettes and inks expanded."""
    with opened(source) as image:
        if image.mode == "CMYK":
            pixels = inks_to_rgb(np.asarray(image), image.info.get("icc_profile"))
        elif info.dtype == np.uint8:
            pixels = np.array(image.convert(_MODES[info.channels]))
        else:
            pixels = np.array(image).astype(info.dtype)
    return orient(pixels, info.orientation)


def inks_to_rgb(inks: np.ndarray, profile: bytes | None) -> np.ndarray:
    """CMYK as sRGB: through its profile if that is usable, else as ideal inks."""
    from PIL import ImageCms

    if profile:
        printed = Image.frombytes("CMYK", inks.shape[1::-1], to_depth(inks, np.uint8).tobytes())
        try:
            screen = ImageCms.createProfile("sRGB")
            shown = ImageCms.profileToProfile(
                printed, io.BytesIO(profile), screen, outputMode="RGB"
            )
            return to_depth(np.array(shown), inks.dtype)
        except ImageCms.PyCMSError:
            pass
    clear = 1 - to_float(inks)
    return from_float(clear[..., :3] * clear[..., 3:], inks.dtype)
