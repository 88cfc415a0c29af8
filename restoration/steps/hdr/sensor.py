"""What each stored level says about the light: its value, its noise and whether it clipped."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from restoration.base.threads import parallel_map
from restoration.base.vectors import table_of
from restoration.media.filters import blur, local_span
from restoration.media.pixels import full_scale, to_float
from restoration.steps.hdr.response import Response

# The weight fades over these levels, since compression and demosaicing blur the limit.
_CLIPPING = (0.93, 0.985)
_CRUSHED = (0, 0.03, 0.12), (2, 1, 0.15)  # by level, the share of the error of black
_LEVEL_ERROR = 1.0 / 255  # of a developed image: rounding, compression and the curve's own error
_LINEAR_LEVEL_ERROR = 1e-4
_SAMPLE_PIXELS = 40_000
_FIRM = 0.9  # of a clipped value: not even an unclipped frame may go below this


@dataclass(frozen=True)
class Sensor:
    """Float32 tables over every stored level, for a frame of gain 1, and the frames' ``gains``.

    ``usable`` falls from 1 to 0 as a level comes to mean only "at least this bright".
    """

    light: np.ndarray
    variance: np.ndarray
    usable: np.ndarray
    gains: np.ndarray

    @cached_property
    def terms(self) -> np.ndarray:
        """What a sample of each level adds to a merge, as a vector.

        That is its weighted light, its weight and its coverage; and if it may be clipped, a loose
        and a firm lower bound.
        """
        light, usable, weight = self.light, self.usable, self.usable**2 / self.variance
        bounds = light * (usable < 1), light * (1 - usable) * _FIRM
        return table_of(light * weight, weight, usable, *bounds)


def measure_sensor(aligned: Sequence[np.ndarray], response: Response, *, linear: bool) -> Sensor:
    """Tabulate the response, and fit the noise to the differences between neighbouring frames."""
    levels = np.linspace(0, 1, int(full_scale(aligned[0].dtype)) + 1)
    light = np.interp(levels, response.levels, response.light)
    error = _LINEAR_LEVEL_ERROR if linear else _LEVEL_ERROR
    below, above = (np.interp(levels + d * error, response.levels, response.light) for d in (-1, 3))
    rounding = np.square((above - below) / 4) + 1e-14
    usable = np.interp(levels, _CLIPPING, (1, 0))
    shot, read = _fit_noise(aligned, light, usable, response.gains)
    crushed = _black_error(aligned, light, response.gains) * np.interp(levels, *_CRUSHED)
    variance = shot * light + read + rounding + np.square(crushed)
    tables = (light, variance, usable, response.gains)
    return Sensor(*(table.astype(np.float32) for table in tables))


def _fit_noise(
    aligned: Sequence[np.ndarray], light: np.ndarray, usable: np.ndarray, gains: np.ndarray
) -> tuple[float, float]:
    """Shot and read noise: the variance of linear light ``x`` is ``shot * x + read``."""
    stride = max(1, round(np.sqrt(aligned[0][..., 0].size / _SAMPLE_PIXELS)))
    grid = np.s_[::stride, ::stride]
    table = light.astype(np.float32)

    def rows_of(index: int) -> list[tuple[float, float]]:
        dark, bright = (np.ascontiguousarray(f[..., 1]) for f in aligned[index : index + 2])
        ratio = float(gains[index] / gains[index + 1])
        predicted = ratio * table.take(bright)
        signal, difference = blur(predicted, 1.0)[grid], table.take(dark) - predicted
        difference = (difference - blur(difference, 2.0))[grid]  # not the curve's slow error
        roughness = local_span(blur(to_float(bright), 1.0))[grid]
        chosen = np.flatnonzero((usable[bright[grid]] == 1) & (dark[grid] > 0))
        if len(chosen) < 400:
            return []
        rows = []
        for members in np.array_split(chosen[np.argsort(signal.flat[chosen])], 8):
            members = members[roughness.flat[members] <= np.median(roughness.flat[members])]
            variance = (1.48 * float(np.median(np.abs(difference.flat[members])))) ** 2 + 1e-14
            level = np.median(signal.flat[members])
            rows.append((level * (1 + ratio) / variance, (1 + ratio**2) / variance))
        return rows

    rows = [row for some in parallel_map(rows_of, range(len(aligned) - 1)) for row in some]
    if not rows:
        return 1e-4, 0.0  # a typical sensor at its base ISO
    design = np.array(rows)
    weights = np.ones(len(design))
    for _ in range(6):
        solution = np.linalg.lstsq(design * weights[:, None], weights, rcond=None)[0]
        if solution.min() < 0:
            solution = np.array([1 / np.median(design[:, 0] + 1e-9), 0])
        weights = 1 / np.hypot(0.3, design @ solution - 1)
    return float(solution[0]), float(solution[1])


def _black_error(aligned: Sequence[np.ndarray], light: np.ndarray, gains: np.ndarray) -> float:
    """How much light can hide in black. Cameras crush their deepest shadows.

    The next frame may be crushed there too, so each is compared with one three stops brighter.
    """
    darkest, table = int(0.04 * len(light)), light.astype(np.float32)

    def error_of(index: int) -> list[float]:
        other = index + 1 + int(np.abs(np.log2(gains[index + 1 :] / gains[index]) - 3).argmin())
        dark, bright = aligned[index][::2, ::2], aligned[other][::2, ::2]
        shadows = cv2.blur(dark, (7, 7)) <= darkest
        if shadows.sum() < 200:
            return []
        ratio = np.float32(gains[index] / gains[other])
        difference = blur(table.take(dark) - ratio * table.take(bright), 3.0)
        return [2 * np.quantile(np.abs(difference[shadows]), 0.5)]

    errors = [error for some in parallel_map(error_of, range(len(aligned) - 1)) for error in some]
    return float(np.median(errors)) if errors else 0.0
