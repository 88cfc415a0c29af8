"""Fits the surface only where it is looked at. Pixels are independent, so a part can go alone."""

import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.window import Window
from restoration.steps.photometric.stack import Readings
from restoration.steps.photometric.surface import Surface

Fit = Callable[[Readings, np.ndarray, Monitor], Surface]

_SOON_DONE = 8_000_000  # readings; so few are fitted all at once
_KEPT_PIXELS = 6_000_000  # of parts; about two screens
_WHITE_SIDE = 200
_WHITE_SHARE = 0.995  # of the albedo is shown unclipped


class Surfaces:
    """The surface of a capture, whole or in parts. Any thread may ask."""

    def __init__(self, readings: Readings, mask: np.ndarray, fit: Fit) -> None:
        self._readings, self.mask, self._fit = readings, mask, fit
        self._whole: Surface | None = None
        self._parts: dict[Window, Surface] = {}
        self._fitting_whole, self._fitting_part = threading.Lock(), threading.Lock()
        self.white = self._white()

    def whole(self, monitor: Monitor) -> Surface:
        """Every pixel, fitted when first wanted."""
        with self._fitting_whole:
            if self._whole is None:
                self._whole = self._fit(self._readings, self.mask, monitor)
            return self._whole

    def around(self, window: Window, margin: int) -> tuple[Surface, Window]:
        """A surface that holds the window and ``margin`` of its pixels more, and its place there.

        A reduced window of a large capture is fitted to reduced photographs.
        """
        small = self.mask.size * len(self._readings.used) <= _SOON_DONE
        if small or (self._whole is not None and window.step == 1):
            return self.whole(Monitor()), window
        height, width = self.mask.shape
        reach = margin * window.step
        left, top = (min(edge // window.step, margin) for edge in (window.left, window.top))
        x, y = window.left - left * window.step, window.top - top * window.step
        right = min(window.left + window.width + reach, width)
        bottom = min(window.top + window.height + reach, height)
        wider = Window(x, y, right - x, bottom - y, window.step)
        return self._part(wider), Window(left, top, *window.shape[::-1])

    def _white(self) -> float:
        """The albedo that is shown as white."""
        step = max(1, max(self.mask.shape) // _WHITE_SIDE)
        stack = self._readings.stack
        sparse = replace(stack, codes=stack.codes[:, ::step, ::step].copy())
        surface = self._fit(self._readings.of(sparse), self.mask[::step, ::step], Monitor())
        peaks = surface.albedo * surface.tint.max(2)
        return float(np.quantile(peaks[peaks > 0], _WHITE_SHARE)) if peaks.any() else 1.0

    def _part(self, window: Window) -> Surface:
        with self._fitting_part:
            part = self._parts.pop(window, None)
            if part is None:
                inside = window.shrink(self.mask[window.slices] * np.uint8(255)) > 0
                part = self._fit(
                    self._readings.of(self._readings.stack.cut(window)), inside, Monitor()
                )
            while sum(each.mask.size for each in self._parts.values()) > _KEPT_PIXELS:
                del self._parts[next(iter(self._parts))]
            self._parts[window] = part
            return part
