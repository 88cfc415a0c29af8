"""A cube as the task reads it: a strip of rows at a time, with NaN at what is missing."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from restoration.base.jit import kernel
from restoration.media.filters import connected_to
from restoration.media.strokes import Stroke, paint
from restoration.media.window import Window

_NO_DATA_FROM = 1e30  # files use the largest float for "no data" without saying so


@dataclass(frozen=True, eq=False)
class DamagedCube:
    """``values`` is rows x columns x bands, perhaps a memory map, and is never held whole.

    ``mask`` (rows x columns, or as the values) is non-zero at entries to be replaced. Strokes of
    the brush "band" mark their own band, "range" the bands between two in which an area was
    painted, and "all" every band.
    """

    name: str
    values: np.ndarray
    no_data: float | None = None
    mask: np.ndarray | None = None
    strokes: Sequence[Stroke] = ()
    bad_bands: tuple[int, ...] = ()
    absent: np.ndarray | None = None  # pixels that count as if they held the no-data value

    def read(self, rows: slice, bands: list[int] | slice = slice(None)) -> np.ndarray:
        """Float32 values of these rows, in all bands or some."""
        values = self.values[rows][..., bands].astype(np.float32, order="C")
        with np.errstate(over="ignore"):
            no_data = np.float32(np.nan if self.no_data is None else self.no_data)
        _blank(values.reshape(-1), no_data)
        if self.absent is not None:
            values[self.absent[rows]] = np.nan
        if self.bad_bands:
            values[..., np.isin(np.arange(self.values.shape[2])[bands], self.bad_bands)] = np.nan
        if self.mask is not None:
            mask = np.broadcast_to(np.atleast_3d(self.mask[rows]), self.values[rows].shape)
            np.putmask(values, mask[..., bands] != 0, np.nan)
        if self.strokes:
            self._paint(rows, np.arange(self.values.shape[2])[bands], values)
        return values

    def strokes_near(self, rows: slice, margin: int) -> tuple[Stroke, ...]:
        """The strokes that can matter to these rows. One end of a range matters to its other."""

        def near(stroke: Stroke) -> bool:
            heights, reach = [y for _, y in stroke.points], stroke.radius + margin + 1
            return min(heights) - reach < rows.stop and max(heights) + reach >= rows.start

        ranged = any(stroke.brush == "range" and near(stroke) for stroke in self.strokes)
        return tuple(s for s in self.strokes if near(s) or (ranged and s.brush == "range"))

    def _paint(self, rows: slice, numbers: np.ndarray, values: np.ndarray) -> None:
        height, width, bands = self.values.shape
        top, bottom, step = rows.indices(height)
        window = Window(0, top, width, bottom - top)

        def blank(area: np.ndarray, first: int, last: int) -> None:
            values[area] = np.where((first <= numbers) & (numbers <= last), np.nan, values[area])

        blank(paint(self.strokes, "all", window)[::step], 0, bands)
        for band in self._bands_of("band", bands):
            blank(paint(self.strokes, "band", window, frame=band)[::step], band, band)
        for area, first, last in self._ranges:
            blank(area[rows], first, last)

    @cached_property
    def _ranges(self) -> list[tuple[np.ndarray, int, int]]:
        """Areas and their first and last band. A patch ends at the nearest one that it overlaps."""
        height, width, bands = self.values.shape
        whole, ends, ranges = Window.whole(width, height), self._bands_of("range", bands), []
        painted = {band: paint(self.strokes, "range", whole, frame=band) for band in ends}
        for band, alone in painted.items():
            for _, end in sorted((abs(end - band), end) for end in ends if end != band):
                if (alone & painted[end]).any():
                    linked = connected_to(alone, painted[end])
                    area = linked | connected_to(painted[end], linked)
                    ranges.append((area, min(band, end), max(band, end)))
                    alone = alone & ~linked
            ranges += [(alone, band, band)] if alone.any() else []
        return ranges

    def _bands_of(self, brush: str, bands: int) -> list[int]:
        painted = {s.frame for s in self.strokes if s.brush == brush and not s.erase}
        return sorted(band for band in painted if band is not None and band < bands)


@kernel
def _blank(values: np.ndarray, no_data: np.float32) -> None:
    for i in range(len(values)):
        valid = (abs(values[i]) < np.float32(_NO_DATA_FROM)) & (values[i] != no_data)
        values[i] = values[i] if valid else np.float32(np.nan)
