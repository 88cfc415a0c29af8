"""What a DNG asks of its reader and LibRaw leaves undone: lens shading and the default crop."""

import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import tifffile

from restoration.io.formats.tiff import sensor_pages
from restoration.io.source import Source

_CROP_ORIGIN, _CROP_SIZE, _ACTIVE_AREA = 50719, 50720, 50829
_BEFORE_DEMOSAICING, _AFTER_DEMOSAICING = 51009, 51022  # OpcodeList2 and OpcodeList3
_GAIN_MAP = 9
_OPCODE, _GAIN_MAP_HEAD = struct.Struct(">4I"), struct.Struct(">4i6I4dI")

Area = tuple[slice, slice]


class GainMap(NamedTuple):
    """A coarse grid of ``gains`` (rows x columns x planes) for the samples of an ``area``.

    The grid's ``origin`` and ``spacing``, down and across, are shares of the image's sides.
    """

    area: Area
    planes: range
    origin: tuple[float, float]
    spacing: tuple[float, float]
    gains: np.ndarray

    def apply(self, image: np.ndarray, black: np.ndarray, white: int) -> None:
        """Scale rows x columns x planes of counts in place, about a ``black`` of that shape."""
        down, across = (self._weights(axis, image.shape[axis]) for axis in (0, 1))
        for number, plane in enumerate(self.planes[: max(image.shape[2] - self.planes.start, 0)]):
            gains = down @ self.gains[..., min(number, self.gains.shape[2] - 1)] @ across.T
            counts, floor = image[..., plane][self.area], black[..., plane][self.area]
            scaled = np.subtract(counts, floor, dtype=np.float32) * gains + floor
            counts[:] = np.where(counts < white, np.rint(scaled).clip(0, white), white)

    def _weights(self, axis: int, length: int) -> np.ndarray:
        """Linear interpolation along one axis, as a matrix of samples x grid points."""
        centres = (np.arange(length)[self.area[axis]] + 0.5) / length
        points = self.gains.shape[axis]
        places = ((centres - self.origin[axis]) / (self.spacing[axis] or 1)).clip(0, points - 1)
        return np.maximum(1 - np.abs(places[:, None] - np.arange(points)), 0).astype(np.float32)


class Corrections(NamedTuple):
    """The ``active`` area and the ``crop`` in the sensor's pixels, and the gain maps."""

    active: Area
    crop: Area
    before_demosaicing: tuple[GainMap, ...]
    after_demosaicing: tuple[GainMap, ...]


def corrections_of(source: Source) -> Corrections | None:
    """Those of a DNG; other RAW files have none."""
    with source.open() as stream:
        if stream.read(4) not in (b"II*\0", b"MM\0*"):
            return None
        stream.seek(0)
        with tifffile.TiffFile(stream, name=source.name) as file:
            pages = sensor_pages(file) if file.pages.first.is_dng else []
            return _corrections(pages[0]) if pages else None


def _corrections(page: Any) -> Corrections:
    top, left, bottom, right = _numbers(page, _ACTIVE_AREA, 0, 0, page.imagelength, page.imagewidth)
    x, y = _numbers(page, _CROP_ORIGIN, 0, 0)
    width, height = _numbers(page, _CROP_SIZE, right - left, bottom - top)
    before, after = (
        tuple(_gain_maps(page.tags.valueof(code, b"")))
        for code in (_BEFORE_DEMOSAICING, _AFTER_DEMOSAICING)
    )
    crop = np.s_[top + y : top + y + height, left + x : left + x + width]
    return Corrections(np.s_[top:bottom, left:right], crop, before, after)


def _numbers(page: Any, code: int, *defaults: int) -> list[int]:
    if (tag := page.tags.get(code)) is None:
        return list(defaults)
    values = np.array(tag.value)
    if tag.dtype == tifffile.DATATYPE.RATIONAL:
        values = values[::2] / values[1::2]
    return [round(value) for value in values.tolist()]


def _gain_maps(opcodes: bytes) -> Iterator[GainMap]:
    """The list is a count, then each opcode's number, version, flags, size and parameters."""
    start = 4
    for _ in range(int.from_bytes(opcodes[:start], "big")):
        kind, _, _, size = _OPCODE.unpack_from(opcodes, start)
        start += _OPCODE.size
        if kind == _GAIN_MAP:
            head = _GAIN_MAP_HEAD.unpack_from(opcodes, start)
            top, left, bottom, right, plane, planes, row_pitch, column_pitch = head[:8]
            gains = np.frombuffer(opcodes[start + _GAIN_MAP_HEAD.size : start + size], ">f4")
            yield GainMap(
                # An empty area stands for the whole image.
                np.s_[top : bottom or None : row_pitch, left : right or None : column_pitch],
                range(plane, plane + planes),
                head[12:14],
                head[10:12],
                gains.astype(np.float32).reshape(*head[8:10], head[14]),
            )
        start += size
