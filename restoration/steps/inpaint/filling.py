"""Fills the damage area by area, repeating only the areas that changed."""

import hashlib
import math
from collections.abc import Callable

import numpy as np

from restoration.base.monitor import Monitor
from restoration.base.threads import stream, thread_count
from restoration.media.filters import push_pull_fill, resize
from restoration.media.window import Window
from restoration.steps.inpaint.areas import Area, split_damage
from restoration.steps.inpaint.patches import Effort, effort_for, fill_patches
from restoration.steps.inpaint.planes import Coding

_Fill = tuple[np.ndarray, list[float]]  # an area's own pixels, and each round's change
Fills = dict[tuple[Window, int, Effort | None, bytes], _Fill]
_Method = Callable[[np.ndarray, np.ndarray, Effort | None], _Fill]
_PREVIEW_PIXELS = 2500  # a large hole is reduced to about so many
_PREVIEW_EFFORT = Effort(2, 0, 0, 0)


class Filling:
    """One pass over what is ``missing``. It reuses the ``fills`` of an earlier one."""

    def __init__(self, missing: np.ndarray, coding: Coding, fills: Fills, monitor: Monitor) -> None:
        self._missing, self._coding, self._fills, self._monitor = missing, coding, fills, monitor
        self._large, self._small, self._spread = split_damage(missing)
        self._small.sort(key=lambda area: -np.count_nonzero(area.own))  # so threads end together

    def new_pixels(self) -> int:
        """About how many pixels have no fill yet."""
        known = {key[:2] for key in self._fills}
        sizes = ((area.window, np.count_nonzero(area.own)) for area in self._large + self._small)
        return int(sum(size[1] for size in sizes if size not in known))

    def rough(self, image: np.ndarray) -> np.ndarray:
        """A copy of the image, filled roughly where there is no fill yet."""
        copy = image.copy()
        self._run(np.atleast_3d(copy), self._roughly, self._monitor.quiet())
        return copy

    def fill(self, pixels: np.ndarray) -> Fills:
        """Fill ``pixels`` in place."""
        return self._run(pixels, self._carefully, self._monitor)

    def _run(self, pixels: np.ndarray, method: _Method, monitor: Monitor) -> Fills:
        missing, used = self._missing.copy(), Fills()

        def fill(job: tuple[Area, Effort | None]) -> Fills:
            area, effort = job
            part, hole = pixels[area.window.slices], missing[area.window.slices]
            content = hashlib.sha256(np.packbits([hole, area.own]).data)
            content.update(np.where(hole[..., None], 0, part).tobytes())
            key = (area.window, int(np.count_nonzero(area.own)), effort, content.digest())
            if key in self._fills:
                return {key: self._fills[key]}
            filled, changes = method(part, hole, effort)
            return {key: (filled[area.own], changes)}

        for areas, effort in ((self._large, None), (self._small, effort_for(self._spread))):
            jobs = [(area, effort) for area in areas]
            # A few areas share the threads one after another; many take a thread each.
            many = len(jobs) > (2 * thread_count() if effort else 1)
            for area, found in zip(areas, (stream if many else map)(fill, jobs), strict=True):
                used |= found
                pixels[area.window.slices][area.own] = next(iter(found.values()))[0]
                monitor.advance(len(used), len(self._large) + len(self._small))
            for area in areas:
                missing[area.window.slices][area.own] = False
        return used

    def _carefully(self, part: np.ndarray, hole: np.ndarray, effort: Effort | None) -> _Fill:
        planes = self._coding.encode(part)
        if effort is None:
            return self._coding.decode(self._texture(planes, hole)), []
        planes, changes = fill_patches(planes, hole, effort, self._monitor)
        return self._coding.decode(planes), changes

    def _texture(self, planes: np.ndarray, hole: np.ndarray, *effort: Effort) -> np.ndarray:
        from restoration.steps.inpaint.texture import fill_texture  # SciPy's graphs load slowly

        return fill_texture(planes, hole, self._monitor, *effort)

    def _roughly(self, part: np.ndarray, hole: np.ndarray, effort: Effort | None) -> _Fill:
        step = math.ceil(math.sqrt(np.count_nonzero(hole) / _PREVIEW_PIXELS)) if not effort else 1
        shape = Window(0, 0, hole.shape[1], len(hole), step).shape
        planes, gap = self._coding.encode(resize(part, shape)), resize(hole.astype("f4"), shape) > 0
        if effort or gap.all():
            known = (~gap).astype(np.float32)
            planes = np.array([push_pull_fill(plane, known) for plane in planes])
        else:
            planes = self._texture(planes, gap, _PREVIEW_EFFORT)
        return np.atleast_3d(resize(self._coding.decode(planes), hole.shape)), []
