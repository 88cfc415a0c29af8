"""A reduced copy of the bracket in linear light, on which ghosts are found."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from restoration.base.jit import kernel
from restoration.base.threads import parallel_map
from restoration.base.vectors import LANES, lane, load, splat, table_of
from restoration.media.filters import blur, local_span, resize
from restoration.media.warps import covered, warp
from restoration.steps.hdr.bracket import Bracket
from restoration.steps.hdr.sensor import Sensor

# The planes of one frame's evidence, each H x W x 3.
LIGHT, VARIANCE, CLIPPED, SPAN = range(4)

_SMOOTHING = 0.8  # pixels; evens out what resampling and chroma subsampling do to edges
_VARIANCE_LEFT = 0.35  # after that smoothing, of noise that neighbouring pixels partly share


@dataclass(frozen=True)
class Evidence:
    """Aligned frames, dark to bright, as N ``planes`` (4 x H x W x 3) in the scene's units.

    ``CLIPPED`` is the share of a value that is only a lower bound, and ``SPAN`` the range of the
    values around it. ``present`` (N x H x W) is false where a frame does not cover the reference.
    ``changed`` (N - 1 x H x W) is false where the scene is known to be the same in the next frame.
    """

    planes: Sequence[np.ndarray]
    present: np.ndarray
    changed: np.ndarray

    @cached_property
    def moments(self) -> np.ndarray:
        """N x H x W numbers, equal for frames between which nothing can have changed."""
        breaks = self.changed | ~self.present[1:] | ~self.present[:-1]
        return np.array([*accumulate(breaks, initial=np.zeros(breaks.shape[1:], np.uint8))])

    def of_all(self, plane: int) -> np.ndarray:
        """One plane of every frame."""
        return np.array([frame[plane] for frame in self.planes])

    def reduced(self, shape: tuple[int, int]) -> "Evidence":
        """The same on a coarser grid."""
        resized = parallel_map(lambda frame: [resize(plane, shape) for plane in frame], self.planes)
        planes = np.array(resized)
        planes[:, VARIANCE] *= max(np.sqrt(planes[0].size / self.planes[0].size), 0.3)
        planes[:, SPAN] *= 0.7
        masks = [*self.present, *self.changed]
        shares = np.array(parallel_map(lambda mask: resize(mask.astype(np.float32), shape), masks))
        return Evidence(list(planes), shares[: len(planes)] > 0.99, shares[len(planes) :] > 0)


def gather_evidence(bracket: Bracket, matrices: Sequence[np.ndarray], sensor: Sensor) -> Evidence:
    """Average each frame in linear light, so that fine detail does not look like a change."""
    step, shape = bracket.working.step, bracket.working.shape
    to_blocks = np.array([[1, 0, (1 - step) / 2], [0, 1, (1 - step) / 2], [0, 0, step]]) / step
    planes = [np.empty((4, *shape, 3), np.float32) for _ in matrices]
    tables = table_of(sensor.light, sensor.variance, 1 - sensor.usable)

    def gather(index: int) -> np.ndarray:
        blocks = np.empty((3, *shape, 3), np.float32)
        _average_blocks(bracket.images[index], tables, step, blocks)
        matrix = to_blocks @ bracket.at_full_size(matrices[index]) @ bracket.working.to_full()
        gain = sensor.gains[index]
        for plane, scale in ((LIGHT, 1 / gain), (VARIANCE, _VARIANCE_LEFT / gain**2), (CLIPPED, 1)):
            moved = warp(blocks[plane], matrix, shape, sharp=False)
            np.multiply(blur(moved, _SMOOTHING), scale, out=planes[index][plane])
        planes[index][SPAN] = local_span(planes[index][LIGHT])
        return covered(matrix, shape, shape)

    present = np.array(parallel_map(gather, range(len(matrices))))
    return Evidence(planes, present, np.ones_like(present[1:]))


@kernel
def _average_blocks(image: np.ndarray, tables: np.ndarray, step: int, out: np.ndarray) -> None:
    """Give the three planes of ``out`` each block's mean of the first lanes of ``tables``."""
    height, width, levels = image.shape[0], image.shape[1], image.reshape(-1)
    for row in range(out.shape[1]):
        rows = min(step, height - row * step)
        for column in range(out.shape[2]):
            columns = min(step, width - column * step)
            red = green = blue = splat(0)
            for y in range(row * step, row * step + rows):
                at = np.uint64(3 * (y * width + column * step))
                for _ in range(columns):
                    red += load(tables, LANES * levels[at])
                    green += load(tables, LANES * levels[at + np.uint64(1)])
                    blue += load(tables, LANES * levels[at + np.uint64(2)])
                    at += np.uint64(3)
            share = np.float32(1) / np.float32(rows * columns)
            for plane in range(3):
                out[plane, row, column, 0] = share * lane(red, plane)
                out[plane, row, column, 1] = share * lane(green, plane)
                out[plane, row, column, 2] = share * lane(blue, plane)
