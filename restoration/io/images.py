"""Reading one image file. Its content chooses the decoder, whatever it is called."""

import importlib
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from restoration.base.errors import InputError
from restoration.io.limits import check_pixels
from restoration.io.profiles import with_stated_curve
from restoration.io.source import Page, Source, damaged, file_source, reading
from restoration.media.clip import FrameInfo

RAW_SUFFIXES = frozenset(
    ".3fr .arw .cr2 .cr3 .crw .dcr .dng .erf .iiq .kdc .mef .mos .mrw .nef .nrw .orf .pef .raf "
    ".rw2 .rwl .sr2 .srf .srw".split()
)
IMAGE_SUFFIXES = RAW_SUFFIXES | frozenset(
    ".avif .bmp .dpx .exr .gif .hdr .heic .heif .hif .jp2 .jpe .jpeg .jpg .pbm .pgm .png .pnm "
    ".ppm .tif .tiff .webp".split()
)

# The module of `formats` for each beginning of a file. The first match counts.
_SIGNATURES = {
    "jpeg": rb"\xff\xd8\xff",
    "png": rb"\x89PNG\r\n\x1a\n",
    "raw": rb"II\*\0.{4}CR|IIR[OS]|MMOR|IIU\0|FUJIFILM|.{4}ftypcrx |II.{4}HEAPCCDR|\0MRM",
    "tiff": rb"II[*+]\0|MM\0[*+]",
    "exr": rb"v/1\x01",
    "dpx": rb"SDPX|XPDS",
    "radiance": rb"#\?(RADIANCE|RGBE)",
    "jpeg2000": rb"\0{3}\x0cjP  ",
    "common": rb"RIFF.{4}WEBP|BM.{4}\0{4}|GIF8[79]a|P[1-6]\s",
    "avif": rb".{4}ftypavi[fs]",
    "heic": rb".{4}ftyp(hei[cxms]|hev[cx]|m[is]f1)",
}
_SIGNATURE_BYTES = 16


def read_image(path: str | Path) -> tuple[np.ndarray, FrameInfo]:
    """An image as a viewer shows it, at its full depth, and what its header says.

    The array is H x W (grey) or H x W x channels, in RGB order. Of several pages it is the first.
    """
    page = pages_of(file_source(Path(path)))[0]
    return decode(page), page.info


def format_of(source: Source) -> str | None:
    """The family of formats that a file belongs to, if it is an image."""
    with reading(source.name):
        start = source.read(_SIGNATURE_BYTES)
    found = (name for name, mark in _SIGNATURES.items() if re.match(mark, start, re.DOTALL))
    return next(found, None)


def pages_of(source: Source) -> list[Page]:
    """Describe the images in a file without decoding them."""
    family = format_of(source)
    with reading(source.name):
        if family is None:
            cause = "is not a picture in a known format" if source.read(1) else "is empty"
            raise InputError(f"{source.name} {cause}.")
        if family == "tiff" and _is_raw(source):
            family = "raw"
        # Only the libraries of the formats in use are loaded.
        module = importlib.import_module(f"restoration.io.formats.{family}")
        pages: list[Page] = module.pages(source)
    for page in pages:
        check_pixels(page.info.name, page.info.width, page.info.height)
    return [replace(page, info=with_stated_curve(page.info)) for page in pages]


def decode(page: Page) -> np.ndarray:
    """The pixels of a page, which are sure to be as its description says."""
    info = page.info
    with reading(info.name):
        pixels = page.decode()
    shape = (info.height, info.width, info.channels)[: 2 if info.channels == 1 else 3]
    if pixels.shape != shape or pixels.dtype != info.dtype:
        raise damaged(info.name)
    return pixels


def _is_raw(source: Source) -> bool:
    from restoration.io.formats.tiff import holds_sensor_data

    # Some makers hide the mosaic behind a preview, where only the suffix gives it away.
    return Path(source.name).suffix.lower() in RAW_SUFFIXES or holds_sensor_data(source)
