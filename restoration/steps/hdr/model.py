"""A fitted bracket, from which any window of the result is rendered."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from restoration.base.cache import Cache
from restoration.base.monitor import Monitor
from restoration.base.threads import parallel_map, stream
from restoration.media.pixels import (
    change_primaries,
    from_float,
    linear_to_srgb,
    to_depth,
    to_float,
)
from restoration.media.warps import largest_shift
from restoration.media.window import Window
from restoration.steps.hdr.bracket import Bracket
from restoration.steps.hdr.denoising import denoised, with_margin
from restoration.steps.hdr.flow import Flows, along_flow
from restoration.steps.hdr.ghosts import Deghosted
from restoration.steps.hdr.merge import merge
from restoration.steps.hdr.rank_one import RankOne
from restoration.steps.hdr.response import Response
from restoration.steps.hdr.sensor import Sensor
from restoration.steps.hdr.settings import HdrSettings
from restoration.steps.hdr.tone import ToneField, tone_map

_STRIP_PIXELS = 250_000  # small enough for a strip's frames to stay in the processor's cache
_HALF_RANGE = 2e-3, 8000  # with room for the seams' factors and a change of primaries


@dataclass(frozen=True, eq=False)
class Merged:
    """Everything that decides the radiance. Frames are counted from dark to bright."""

    bracket: Bracket
    reference: int
    matrices: Sequence[np.ndarray]  # of the working grid
    response: Response
    sensor: Sensor
    rank_one: RankOne
    deghosted: Deghosted
    flows: Flows
    scale: float  # of the radiance; 1 unless it is locked to another bracket's
    cache: Cache

    @property
    def size(self) -> tuple[int, int]:
        """Width and height of the result."""
        return self.bracket.working.width, self.bracket.working.height

    def shift(self, index: int) -> float:
        """How far the camera moved between the reference and a frame, in pixels."""
        return largest_shift(self.bracket.at_full_size(self.matrices[index]), *self.size)

    def aligned(self, index: int, window: Window) -> np.ndarray:
        """One frame's levels on the reference's grid. An overview outlives a stroke."""
        arguments = index, self.matrices[index], window
        if window.step > 1 and window.slices == self.bracket.working.slices:
            return self.cache.get(self.bracket.aligned, *arguments, keep=len(self.matrices))
        return self.bracket.aligned(*arguments)

    def shown(self, index: int, window: Window) -> np.ndarray:
        """One aligned frame as a viewer would show it, in 8 bits."""
        levels = self.aligned(index, window)
        if not self.bracket.linear:
            return to_depth(levels, np.uint8)
        white = self._white()
        light = self._in_srgb(np.minimum(to_float(levels) * white, 1))
        return from_float(linear_to_srgb(light), np.uint8)

    def radiance(self, window: Window) -> np.ndarray:
        """Linear RGB in float32, where 1 is the level at which the reference frame clips."""
        return self._in_srgb(self._merge(window))

    def exposed(self, index: int, window: Window) -> np.ndarray:
        """The merge as the camera would have taken a frame, in float32 from 0 to 1."""
        light = self._merge(window) / self._units() * self.sensor.gains[index]
        return np.asarray(np.interp(light, self.response.light, self.response.levels), np.float32)

    def strips(self) -> list[Window]:
        """The whole result, from the top."""
        width, height = self.size
        rows = max(8, _STRIP_PIXELS // width)
        return [Window(0, top, width, min(rows, height - top)) for top in range(0, height, rows)]

    def overview(self) -> np.ndarray:
        """A slightly soft copy of the radiance on the working grid, at no cost."""
        return self._in_srgb(self.deghosted.guide * self._units())

    @property
    def fits_half(self) -> bool:
        """Whether half floats are sure to hold the radiance, from its typical value to its top."""
        top = self._units().max() * self.sensor.light.max() / self.sensor.gains.min()
        return bool(top < _HALF_RANGE[1] and np.median(self.overview()[::8, ::8]) > _HALF_RANGE[0])

    def weights(self, index: int) -> np.ndarray:
        """A frame's weight map on the working grid: 0 where it is rejected, clipped or absent."""
        levels = self.bracket.small_aligned(index, self.matrices[index])
        return np.asarray(self.deghosted.inlier_weights[index] * self.sensor.usable[levels[..., 1]])

    def _followed(self, index: int, window: Window) -> np.ndarray:
        aligned, bracket = self.aligned(index, window), self.bracket
        if index not in self.flows:
            return aligned
        matrix = bracket.at_full_size(self.matrices[index])
        return along_flow(aligned, bracket.images[index], matrix, self.flows[index], window)

    def _merge(self, window: Window) -> np.ndarray:
        frames = parallel_map(lambda k: self._followed(k, window), range(len(self.matrices)))
        maps = self.deghosted.maps
        return merge(
            frames, maps, window.places(maps.shape, *self.size), self.sensor, self._units()
        )

    def _units(self) -> np.ndarray:
        """Each channel's factor from the darkest frame's light to the result's."""
        return np.asarray(
            self._white() * self.sensor.gains[self.reference] * np.float32(self.scale)
        )

    def _white(self) -> np.ndarray:
        white = np.array(self.bracket.infos[self.reference].white, np.float32)
        return white / white.min()

    def _in_srgb(self, light: np.ndarray) -> np.ndarray:
        matrix = self.bracket.infos[self.reference].to_srgb
        if matrix is None:
            return light
        return np.asarray(np.maximum(change_primaries(light, matrix), 0))


@dataclass(frozen=True)
class HdrModel:
    """The merge and its look."""

    merged: Merged
    tone: ToneField
    settings: HdrSettings
    warnings: tuple[str, ...]
    tone_lock: tuple[float, ...]

    @property
    def places(self) -> list[int]:
        """Each input's place among the frames from dark to bright."""
        return list(np.argsort(self.merged.bracket.order).tolist())

    def develop(self, radiance: np.ndarray, window: Window, dtype: type = np.uint8) -> np.ndarray:
        """Tone-map the radiance of a window."""
        if not self.settings.denoise:
            return self._tone_mapped(radiance, window, dtype)
        wider, inner = with_margin(window, *self.merged.size)
        light = radiance if wider == window else self.merged.radiance(wider)
        image = to_float(self._tone_mapped(light, wider, np.uint16))
        # A reduced view has averaged that much of the noise away already.
        return from_float(denoised(image, self.settings.denoise / window.step)[inner], dtype)

    def _tone_mapped(self, radiance: np.ndarray, window: Window, dtype: type) -> np.ndarray:
        field = window.sample(self.tone.field, *self.merged.size)
        return tone_map(radiance, field, self.tone, self.settings, dtype)

    def render(
        self, monitor: Monitor, image_type: type = np.uint8, light_type: type = np.float32
    ) -> tuple[np.ndarray, np.ndarray]:
        """The whole radiance and the whole tone-mapped image, strip by strip."""
        width, height = self.merged.size
        radiance: np.ndarray = np.empty((height, width, 3), light_type)
        image: np.ndarray = np.empty((height, width, 3), image_type)

        def render_strip(window: Window) -> int:
            radiance[window.slices] = light = self.merged.radiance(window)
            image[window.slices] = self.develop(light, window, image_type)
            return window.top + window.height

        for done in stream(render_strip, self.merged.strips()):
            monitor.advance(done, height)
        return radiance, image
