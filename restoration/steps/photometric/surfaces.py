"""Fits the surface only where it is looked at. Pixels are independent, so a part can go alone."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from restoration.base.cache import Cache
from restoration.base.monitor import Monitor
from restoration.media.window import Window
from restoration.steps.photometric.depth import integrate
from restoration.steps.photometric.flatten import fit_bow, without_bow
from restoration.steps.photometric.stack import Observations
from restoration.steps.photometric.surface import Surface

Fit = Callable[[Observations, np.ndarray, Monitor], Surface]

_SOON_DONE = 8_000_000  # observations; so few are fitted all at once
_SPARSE_SIDE = 200
_WHITE_SHARE = 0.995  # of the albedo is shown unclipped


class Surfaces:
    """The surface of a capture, whole or in parts. Any thread may ask.

    ``white`` is the albedo that is shown as white. No part goes alone unless ``separable``.
    """

    def __init__(
        self,
        observations: Observations,
        mask: np.ndarray,
        fit: Fit,
        cache: Cache,
        flatten: bool,
        separable: bool = True,
    ) -> None:
        self._observations, self.mask, self._fit, self._cache = observations, mask, fit, cache
        self._separable = separable
        step = max(1, max(mask.shape) // _SPARSE_SIDE)
        stack = observations.stack
        codes = stack.codes[:, ::step, ::step].copy()
        thinned = observations.of(replace(stack, codes=codes, step=step))
        sparse = fit(thinned, mask[::step, ::step], Monitor())
        peaks = sparse.albedo * sparse.tint.max(2)
        self.white = float(np.quantile(peaks[peaks > 0], _WHITE_SHARE)) if peaks.any() else 1.0
        if flatten and sparse.mask.any():
            bow = fit_bow(sparse)
            self._fit = lambda *arguments: without_bow(fit(*arguments), bow)

    def whole(self, monitor: Monitor) -> Surface:
        """Every pixel, fitted when first wanted."""
        return self._cache.get(self._fit_whole, monitor, keep=2)

    def depth(self, surface: Surface, monitor: Monitor) -> np.ndarray:
        """A surface's height toward the camera in pixels, integrated when first wanted."""
        return self._cache.get(integrate, surface.normals, surface.mask, monitor, keep=2)

    def around(self, window: Window, margin: int) -> tuple[Surface, Window]:
        """A surface that holds the window and ``margin`` of its pixels more, and its place there.

        A reduced window of a large capture is fitted to reduced photographs.
        """
        small = self.mask.size * len(self._observations.used) <= _SOON_DONE
        known = self._cache.last(self._fit_whole)
        if small or not self._separable or (known is not None and window.step == 1):
            return self.whole(Monitor()), window
        height, width = self.mask.shape
        reach = margin * window.step
        left, top = (min(edge // window.step, margin) for edge in (window.left, window.top))
        x, y = window.left - left * window.step, window.top - top * window.step
        right = min(window.left + window.width + reach, width)
        bottom = min(window.top + window.height + reach, height)
        wider = Window(x, y, right - x, bottom - y, window.step)
        return self._cache.get(self._part, wider, keep=4), Window(left, top, *window.shape[::-1])

    def _fit_whole(self, monitor: Monitor) -> Surface:
        return self._fit(self._observations, self.mask, monitor)

    def _part(self, window: Window) -> Surface:
        stack = self._observations.stack
        # An overview is slow to make, and outlives a change of the fit.
        overview = (window.height, window.width) == stack.shape
        part = self._cache.get(stack.cut, window) if overview else stack.cut(window)
        inside = window.shrink(self.mask[window.slices] * np.uint8(255)) > 0
        return self._fit(self._observations.of(part), inside, Monitor())
