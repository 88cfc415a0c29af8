"""A cube as the task reads it: a strip of rows at a time, with NaN at what is missing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from restoration.imaging.strokes import Stroke, paint
from restoration.imaging.window import Window

_NO_DATA_FROM = 1e30  # files use the largest float for "no data" without saying so


@dataclass(frozen=True)
class DamagedCube:
    """``values`` is rows x columns x bands, perhaps a memory map, and is never held whole.

    ``mask`` (rows x columns, or as the values) is non-zero at entries to be replaced. Strokes of
    the brush "band" mark their own band, "range" the bands between those it was painted on, and
    "all" every band.
    """

    name: str
    values: np.ndarray
    no_data: float | None = None
    mask: np.ndarray | None = None
    strokes: Sequence[Stroke] = ()

    def read(self, rows: slice) -> np.ndarray:
        """Float32 values of these rows."""
        stored = self.values[rows]
        values = stored.astype(np.float32, order="C")
        missing = ~(np.abs(values) < _NO_DATA_FROM)
        if self.no_data is not None:
            with np.errstate(over="ignore"):
                missing |= values == np.float32(self.no_data)
        if self.mask is not None:
            missing |= np.atleast_3d(self.mask[rows]) != 0
        if self.strokes:
            self._paint(rows, missing)
        np.putmask(values, missing, np.nan)
        return values

    def strokes_near(self, rows: slice, margin: int) -> tuple[Stroke, ...]:
        """The strokes that can matter to these rows. One end of a range matters to its other."""

        def near(stroke: Stroke) -> bool:
            heights, reach = [y for _, y in stroke.points], stroke.radius + margin + 1
            return min(heights) - reach < rows.stop and max(heights) + reach >= rows.start

        ranged = any(stroke.brush == "range" and near(stroke) for stroke in self.strokes)
        return tuple(s for s in self.strokes if near(s) or (ranged and s.brush == "range"))

    def _paint(self, rows: slice, missing: np.ndarray) -> None:
        height, width, bands = self.values.shape
        top, bottom, step = rows.indices(height)
        window = Window(0, top, width, bottom - top)
        missing |= paint(self.strokes, "all", window)[::step, :, None]
        for band in self._bands_of("band", bands):
            missing[..., band] |= paint(self.strokes, "band", window, frame=band)[::step]
        ends = self._bands_of("range", bands)
        for band in ends:
            missing[..., ends[0] : ends[-1] + 1] |= paint(
                self.strokes, "range", window, frame=band
            )[::step, :, None]

    def _bands_of(self, brush: str, bands: int) -> list[int]:
        painted = {s.frame for s in self.strokes if s.brush == brush and not s.erase}
        return sorted(band for band in painted if band is not None and band < bands)
