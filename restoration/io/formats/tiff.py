"""TIFF of any depth and layout, one frame a page."""

import os
import struct
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import tifffile
from PIL import Image, TiffImagePlugin
from PIL.ExifTags import IFD, Base
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, RESUNIT

from restoration.base.errors import InputError
from restoration.io.catalogue import catalogue_of
from restoration.io.exif import TEXT_TAGS, parse_exif, turned, with_exif
from restoration.io.formats.common import inks_to_rgb
from restoration.io.limits import check_frames
from restoration.io.profiles import with_profile
from restoration.io.source import Page, Source, damaged, reading
from restoration.io.staging import require_written
from restoration.media.clip import Catalogue, FrameInfo
from restoration.media.orientation import orient
from restoration.media.pixels import from_float, full_scale, to_depth, to_float

_COLOUR_SAMPLES = {
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.YCBCR: 3,
    PHOTOMETRIC.SEPARATED: 4,
}
_XMP, _IPTC = 700, 33723
_SIGNED = (Base.ShutterSpeedValue, Base.BrightnessValue, Base.ExposureBiasValue)
_GREY = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE)
_SENSOR = (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW)


def holds_sensor_data(source: Source) -> bool:
    """Whether this is a camera's RAW file in a TIFF container, as DNG, NEF and ARW are."""
    with source.open() as stream, tifffile.TiffFile(stream, name=source.name) as file:
        return file.pages.first.is_dng or bool(sensor_pages(file))


def sensor_pages(file: tifffile.TiffFile) -> list[Any]:
    """The directories that hold a sensor's counts, with previews last."""
    inner: Any = file.pages.first.pages or ()
    found = (page for page in (file.pages.first, *inner) if page.photometric in _SENSOR)
    return sorted(found, key=lambda page: page.is_reduced)


def is_jpeg_xl(source: Source) -> bool:
    """Whether this is a DNG whose sensor data is compressed so."""
    with (
        suppress(Exception),
        source.open() as stream,
        tifffile.TiffFile(stream, name=source.name) as file,
    ):
        return sensor_pages(file)[0].compression == COMPRESSION.JPEGXL_DNG
    return False


def pages(source: Source) -> list[Page]:
    """Every page but thumbnails and masks."""
    with source.open() as stream, tifffile.TiffFile(stream, name=source.name) as file:
        check_frames(source.name, len(file.pages))
        every = [page.aspage() for page in file.pages]
        kept = [page for page in every if not (page.is_reduced or page.is_mask)] or every[:1]
        exif = cache(partial(exif_of, stream))
        found = []
        for number, page in enumerate(kept, 1):
            name = source.name if len(kept) == 1 else f"{source.name}, page {number}"
            ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))
            if max(ends) > file.filehandle.size:
                raise damaged(source.name)
            info = _describe(name, page)
            if number == 1:  # the file's tags are those of its first page
                info = with_exif(info, exif)
            if page.samplesperpixel > _used_samples(page, info):
                info = replace(info, spare=partial(_decode_spare, source, page.index, info))
            found.append(Page(info, partial(_decode, source, page.index, info)))
        if (
            len(every) == 1
            and file.is_imagej
            and (count := (file.imagej_metadata or {}).get("images", 1)) > 1
        ):
            return _end_to_end(source, every[0], found[0].info, count)
    return found


def _end_to_end(source: Source, page: Any, info: FrameInfo, count: int) -> list[Page]:
    """ImageJ gives a stack of over 4 GB one directory, and stores the frames in a row."""
    check_frames(source.name, count)
    if not page.is_final or page.dataoffsets[0] + count * page.nbytes > page.parent.filehandle.size:
        raise damaged(source.name)
    infos = (replace(info, name=f"{source.name}, page {at + 1}") for at in range(count))
    return [Page(each, partial(_decode, source, 0, each, at)) for at, each in enumerate(infos)]


def exif_of(stream: BinaryIO) -> Image.Exif:
    """The tags of a TIFF container, readable while the stream is open."""
    exif = Image.Exif()
    stream.seek(0)
    exif.load_from_fp(stream)
    return exif


def check_compression(name: str, page: Any) -> None:
    """Refuse by its name a compression that has no decoder."""
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        method = getattr(page.compression, "name", f"method {page.compression}")
        raise InputError(f"{name} is a TIFF compressed with {method}, which cannot be read.")


def _describe(name: str, page: Any) -> FrameInfo:
    check_compression(name, page)
    colours = _COLOUR_SAMPLES.get(page.photometric, 0)
    plain_ycbcr = page.photometric == PHOTOMETRIC.YCBCR and page.compression != COMPRESSION.JPEG
    if not colours or plain_ycbcr or page.dtype.kind == "c" or page.imagedepth > 1:
        raise InputError(f"{name} is a kind of TIFF that cannot be read; save it as RGB or grey.")
    extra = page.samplesperpixel - colours
    if extra > 1 and colours == 1:
        raise InputError(f"{name} has {page.samplesperpixel} bands, so it is not a picture.")
    if page.photometric == PHOTOMETRIC.PALETTE:
        dtype: np.dtype = np.dtype(np.uint8)
    elif page.dtype.kind in "ub" and page.dtype.itemsize <= 2:
        dtype = np.dtype(f"u{page.dtype.itemsize}")
    else:
        dtype = np.dtype(np.float32)
    spare = page.extrasamples[:1] == (EXTRASAMPLE.UNSPECIFIED,)  # such as a scanner's infrared
    channels = (1 if page.photometric in _GREY else 3) + (extra > 0 and not spare)
    linear = page.dtype.kind == "f"
    info = FrameInfo(name, page.imagewidth, page.imagelength, channels, dtype, linear)
    if page.photometric != PHOTOMETRIC.SEPARATED:
        info = with_profile(info, page.iccprofile)
    orientation = page.tags.valueof(Base.Orientation)
    orientation = int(orientation) if orientation in range(1, 9) else 1
    per_inch = {RESUNIT.INCH: 1, RESUNIT.CENTIMETER: 2.54}.get(page.resolutionunit, 0)
    dpi = [each * per_inch for each in page.resolution] if "XResolution" in page.tags else None
    kept = catalogue_of(dpi, _bytes_of(page, _XMP), _bytes_of(page, _IPTC), orientation)
    whole = (
        dtype.kind == "f"
        and page.dtype.kind in "iu"
        and page.bitspersample == 8 * page.dtype.itemsize
    )
    return turned(replace(info, catalogue=kept, counts=page.dtype if whole else None), orientation)


def _bytes_of(page: Any, code: int) -> bytes:
    """As stored, whatever type the tag claims."""
    if (tag := page.tags.get(code)) is None:
        return b""
    page.parent.filehandle.seek(tag.valueoffset)
    return bytes(page.parent.filehandle.read(tag.valuebytecount))


def _samples(page: Any) -> np.ndarray:
    planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]
    return np.asarray(planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, -1))


def _used_samples(page: Any, info: FrameInfo) -> int:
    return _COLOUR_SAMPLES[page.photometric] + (info.channels in (2, 4))


def _decode_spare(source: Source, index: int, info: FrameInfo) -> np.ndarray:
    with (
        reading(info.name),
        source.open() as stream,
        tifffile.TiffFile(stream, name=source.name) as file,
    ):
        page: Any = file.pages[index].aspage()
        spare = _samples(page)[..., _used_samples(page, info) :]
        return orient(_full_range(spare, page.bitspersample, info.dtype), info.orientation)


def _decode(source: Source, index: int, info: FrameInfo, later: int = 0) -> np.ndarray:
    with source.open() as stream, tifffile.TiffFile(stream, name=source.name) as file:
        page: Any = file.pages[index].aspage()
        if later:
            page.dataoffsets = tuple(at + later * page.nbytes for at in page.dataoffsets)
        stored = _samples(page)
        count = _COLOUR_SAMPLES[page.photometric]
        samples = _full_range(stored, page.bitspersample, info.dtype)
        colour, alpha = samples[..., :count], samples[..., count : count + 1]
        if page.photometric == PHOTOMETRIC.PALETTE:
            table = page.colormap.T
            colour = (table >> 8 if table.max() > 255 else table).astype(np.uint8)[stored[..., 0]]
        elif page.photometric == PHOTOMETRIC.MINISWHITE:
            colour = info.dtype.type(full_scale(info.dtype)) - colour
        elif page.photometric == PHOTOMETRIC.SEPARATED:
            colour = inks_to_rgb(colour, page.iccprofile)
    if alpha.size and info.channels in (2, 4):
        if page.extrasamples[:1] == (EXTRASAMPLE.ASSOCALPHA,):
            cover = to_float(alpha)
            colour = from_float(to_float(colour) / np.where(cover > 0, cover, 1), info.dtype)
        colour = np.concatenate([colour, alpha], axis=2)
    return orient(colour[..., 0] if info.channels == 1 else colour, info.orientation)


def _full_range(samples: np.ndarray, bits: int, dtype: np.dtype) -> np.ndarray:
    if samples.dtype.kind == "f" or (samples.dtype == dtype and bits == 8 * dtype.itemsize):
        return samples.astype(dtype, copy=False)
    white = 2 ** (bits - (samples.dtype.kind == "i")) - 1
    return from_float(np.multiply(samples, 1 / white, dtype=np.float32), dtype)


def write(path: Path, image: np.ndarray, like: FrameInfo, profile: bytes | None) -> None:
    """Write the array's own type, uncompressed: noise leaves little to gain at 16 bits."""
    channels = 1 if image.ndim == 2 else image.shape[2]
    extras = ["unassalpha"] * (channels in (2, 4))
    if like.spare and (spare := like.spare()).shape[:2] == image.shape[:2]:
        image = np.dstack([image, to_depth(spare, image.dtype)])
        extras += ["unspecified"] * spare.shape[2]
    if like.counts is not None and image.dtype.kind == "f":
        limits = np.iinfo(like.counts)
        top = np.nextafter(limits.max + 1.0, 0)
        image = np.rint(image.astype(float) * limits.max).clip(limits.min, top).astype(like.counts)
    tags, (dpi, xmp, iptc) = parse_exif(like.exif), like.catalogue or Catalogue()
    directories = {code: tags.get_ifd(code) for code in (IFD.Exif, IFD.GPSInfo) if code in tags}
    extra: list[Any] = [
        (tag, "s", 0, str(tags[tag]).encode("latin-1", "replace"), True)
        for tag in TEXT_TAGS
        if tag in tags and tag != Base.ImageDescription
    ]
    extra += [
        (code, kind, len(part), part, True)
        for code, kind, part in ((_XMP, 1, xmp), (_IPTC, 7, iptc))
        if part
    ]
    # tifffile writes no pointer to a directory, so each has a stand-in, one code lower.
    extra += [(code - 1, "I", 1, 0, True) for code in directories]
    extent = tifffile.imwrite(
        path,
        image,
        byteorder="<",
        photometric="rgb" if channels > 2 else "minisblack",
        planarconfig="contig" if image.ndim == 3 else None,
        extrasamples=extras or None,
        description=str(tags.get(Base.ImageDescription, "")).encode("latin-1", "replace") or None,
        iccprofile=profile,
        resolution=dpi,
        resolutionunit=RESUNIT.INCH if dpi else None,
        extratags=extra,
        metadata=None,
        software=False,
        returnoffset=True,
    )
    require_written(path, sum(extent or ()))
    if directories:
        _append_directories(path, directories)


def _append_directories(path: Path, directories: dict[IFD, dict[int, Any]]) -> None:
    with tifffile.TiffFile(path) as written:
        entries = {code: written.pages.first.tags[code - 1].offset for code in directories}
    with path.open("r+b") as file:
        for code, tags in directories.items():
            directory = TiffImagePlugin.ImageFileDirectory_v2(prefix=b"II", group=code)
            if code == IFD.Exif:  # Pillow would guess these types from the values, wrongly
                raw = (tag for tag, value in tags.items() if isinstance(value, bytes))
                directory.tagtype |= dict.fromkeys(raw, tifffile.DATATYPE.UNDEFINED.value)
                directory.tagtype |= dict.fromkeys(_SIGNED, tifffile.DATATYPE.SRATIONAL.value)
            directory.update({tag: value for tag, value in tags.items() if tag != IFD.Interop})
            end = file.seek(0, os.SEEK_END)
            start = file.seek(end + end % 2)
            file.write(directory.tobytes(start))
            file.seek(entries[code])
            file.write(struct.pack("<HHII", code, tifffile.DATATYPE.LONG, 1, start))
