"""Camera RAW, developed no further than linear, white-balanced camera RGB."""

from dataclasses import replace
from fractions import Fraction

import cv2
import numpy as np
import rawpy
from PIL import Image
from PIL.ExifTags import IFD, Base
from PIL.TiffImagePlugin import IFDRational

from restoration.base.errors import InputError
from restoration.io.exif import positive, turned, with_exif
from restoration.io.formats.dng_corrections import Area, Corrections, corrections_of
from restoration.io.formats.tiff import exif_of, is_jpeg_xl
from restoration.io.limits import check_pixels
from restoration.io.source import Page, Source
from restoration.media.clip import FrameInfo
from restoration.media.orientation import orient

_ORIENTATIONS = (1, 2, 4, 3, 5, 8, 6, 7)  # the EXIF tag for each of LibRaw's flips
_BINS = 256  # from black to white; photon noise is wider than one, a clipping level is not
_FEWEST_CLIPPED = 12  # fewer samples may be hot pixels
_SPIKE = 4  # times as many samples as beside it
_SRGB_TO_XYZ = np.array(
    [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
)  # IEC 61966-2-1


def pages(source: Source) -> list[Page]:
    """The sensor's image. LibRaw gives colour data only once it has unpacked the mosaic."""
    if is_jpeg_xl(source):
        raise InputError(f"{source.name} is a DNG with JPEG XL compression, which cannot be read.")
    with source.open() as stream, rawpy.RawPy() as raw:
        try:
            raw.open_buffer(stream)
        except rawpy.LibRawFileUnsupportedError as error:
            raise InputError(f"{source.name} is damaged, or from an unknown camera.") from error
        check_pixels(source.name, *_size(raw))
        raw.unpack()
        if raw.num_colors not in (1, 3):
            raise InputError(f"{source.name} is from a four-colour sensor, which cannot be read.")
        gains, corrections = _gains(raw), corrections_of(source)
        rows, columns = crop = _crop(raw, corrections)
        red, green, blue = (gains * _saturation(raw)).tolist()
        info = FrameInfo(
            source.name,
            columns.stop - columns.start,
            rows.stop - rows.start,
            channels=raw.num_colors,
            dtype=np.dtype(np.uint16),
            linear=True,
            white=(red, green, blue),
            to_srgb=tuple(_to_srgb(raw).ravel().tolist()),
        )
        info = with_exif(info, lambda: exif_of(stream))
        if info.exposure_time is None or info.iso is None or info.exif is None:
            info = replace(with_exif(info, lambda: _exposure_tags(raw)), taken=info.taken)
        info = turned(info, _ORIENTATIONS[raw.sizes.flip & 7])
    return [Page(info, lambda: _develop(source, gains, corrections, crop, info.orientation))]


def _size(raw: rawpy.RawPy) -> tuple[int, int]:
    """The size as developed: LibRaw stretches pixels that are not square."""
    width, height, aspect = raw.sizes.width, raw.sizes.height, raw.sizes.pixel_aspect
    if aspect < 1:
        return width, int(height / aspect + 0.5)
    return int(width * aspect + 0.5), height


def _crop(raw: rawpy.RawPy, corrections: Corrections | None) -> Area:
    """The part of the developed image that is shown."""
    (width, height), sizes = _size(raw), raw.sizes
    if corrections is None:
        return slice(0, height), slice(0, width)

    def developed(part: slice, margin: int, visible: int, length: int) -> slice:
        ends = (np.array([part.start, part.stop]) - margin) * length / visible
        start, stop = np.rint(ends).clip(0, length).astype(int).tolist()
        return slice(start, stop) if start < stop else slice(0, length)

    rows, columns = corrections.crop
    return (
        developed(rows, sizes.top_margin, sizes.height, height),
        developed(columns, sizes.left_margin, sizes.width, width),
    )


def _gains(raw: rawpy.RawPy) -> np.ndarray:
    """White balance with the largest gain at 1, so that it clips nothing."""
    for stated in (raw.camera_whitebalance, raw.daylight_whitebalance):
        gains = np.array(stated[:3], float)
        if raw.num_colors == 3 and np.isfinite(gains).all() and gains.min() > 0:
            return np.asarray(gains / gains.max())
    return np.ones(3)


def _saturation(raw: rawpy.RawPy) -> float:
    """Many sensors stop being linear below the largest count that the format can hold."""
    black = min(raw.black_level_per_channel)
    stated = min((raw.camera_white_level_per_channel or [raw.white_level])[:3])
    share = (stated - black) / max(raw.white_level - black, 1)
    return min(float(share) if 0.5 < share < 1 else 1.0, _measured_saturation(raw, black))


def _measured_saturation(raw: rawpy.RawPy, black: int) -> float:
    """The share of the range at which a colour's counts pile up, whatever the file states."""
    if raw.raw_type != rawpy.RawType.Flat or raw.raw_pattern is None or raw.white_level <= black:
        return 1.0
    mosaic, period = raw.raw_image_visible, len(raw.raw_pattern)
    histograms = np.zeros((4, _BINS))
    for row, column in np.ndindex(period, period):
        counts = np.ascontiguousarray(mosaic[row::period, column::period])
        colour = raw.raw_color(row + raw.sizes.top_margin, column + raw.sizes.left_margin)
        histogram = cv2.calcHist([counts], [0], None, [_BINS], [black, raw.white_level + 1])
        histograms[1 if colour == 3 else colour] += histogram.ravel()
        histograms[1 if colour == 3 else colour, -1] += np.count_nonzero(counts > raw.white_level)
    return min(map(_pile_up, histograms))


def _pile_up(histogram: np.ndarray) -> float:
    """Where a histogram ends in a spike, or 1. Unclipped light ends in a tail of noise."""
    filled = np.flatnonzero(histogram >= _FEWEST_CLIPPED)
    top = int(filled[-1]) if len(filled) else 0
    if not _BINS // 2 < top < _BINS - 1:
        return 1.0
    spike = histogram[top - 1 : top + 1].sum()
    beside = histogram[top - 3 : top - 1].sum() + histogram[top + 2 :].sum()
    return (top - 1) / _BINS if spike > _SPIKE * beside else 1.0


def _to_srgb(raw: rawpy.RawPy) -> np.ndarray:
    from_srgb = raw.rgb_xyz_matrix[:3].astype(float) @ _SRGB_TO_XYZ
    if abs(np.linalg.det(from_srgb)) > 1e-6:
        # Balanced white is (1, 1, 1) on both sides.
        return np.linalg.inv(from_srgb / from_srgb.sum(axis=1, keepdims=True))
    embedded = raw.color_matrix[:, :3].astype(float)
    return np.asarray(embedded) if abs(np.linalg.det(embedded)) > 1e-6 else np.eye(3)


def _exposure_tags(raw: rawpy.RawPy) -> Image.Exif:
    """For containers whose tags only LibRaw can find."""
    exif, other = Image.Exif(), raw.other
    tags: dict[int, object] = {}
    for tag, value in ((Base.ExposureTime, other.shutter_speed), (Base.FNumber, other.aperture)):
        if number := positive(value):
            tags[tag] = IFDRational(Fraction(number).limit_denominator(100_000))
    if iso := positive(other.iso_speed):
        tags[Base.ISOSpeedRatings] = round(iso)
    exif[IFD.Exif] = tags
    exif.load(exif.tobytes())
    return exif


def _correct_shading(raw: rawpy.RawPy, corrections: Corrections) -> None:
    """Change the counts that LibRaw is about to develop."""
    counts, levels = np.atleast_3d(raw.raw_image), np.array(raw.black_level_per_channel, np.uint16)
    black = levels[raw.raw_colors][..., None] if counts.shape[2] == 1 else levels[: counts.shape[2]]
    black = np.broadcast_to(black, counts.shape)
    for each in corrections.before_demosaicing:
        each.apply(counts[corrections.active], black[corrections.active], raw.white_level)


def _develop(
    source: Source, gains: np.ndarray, corrections: Corrections | None, crop: Area, orientation: int
) -> np.ndarray:
    with source.open() as stream, rawpy.imread(stream) as raw:
        if corrections and corrections.before_demosaicing:
            _correct_shading(raw, corrections)
        pixels = raw.postprocess(
            user_wb=[*gains, gains[1]],
            highlight_mode=rawpy.HighlightMode.Ignore,
            output_color=rawpy.ColorSpace.raw,
            # DHT interpolates ratios. Colour differences undershoot in strongly coloured light.
            demosaic_algorithm=rawpy.DemosaicAlgorithm.DHT,
            gamma=(1, 1),
            no_auto_bright=True,
            adjust_maximum_thr=0,
            output_bps=16,
            user_flip=0,
        )
    for each in corrections.after_demosaicing if corrections else ():
        each.apply(pixels, np.broadcast_to(np.uint16(0), pixels.shape), 2**16 - 1)
    return orient((pixels[..., 0] if pixels.shape[2] == 1 else pixels)[crop], orientation)
