"""The frames as the merge takes them: without hot pixels, locally aligned, in common tones."""

from dataclasses import dataclass, field

import cv2
import numpy as np

from restoration.base.threads import parallel_map
from restoration.media.clip import spaced
from restoration.media.filters import blur, resize
from restoration.media.flow import places, pulled
from restoration.media.pixels import split_alpha, to_float, to_rgb
from restoration.media.warps import warp_window
from restoration.media.window import Window
from restoration.steps.align.bracket import ToneCurve, common_tones, is_wide, tone_curve
from restoration.steps.align.detail import is_noisy
from restoration.steps.align.hot_pixels import HotPixels, find_hot_pixels
from restoration.steps.align.parallax import local_flow
from restoration.steps.align.stack import AlignedStack

_FLOW_SIDE = 640
_PROBES = 3  # frames that are searched for parallax; if they have none, the rest are not
_PHOTON_BLUR = 2.0  # pixels; the mean of so many photon counts is nearly Gaussian
_KEPT_FLOWS = 128
_HOT_FRAMES, _FEWEST_HOT_FRAMES = 6, 3
_TONE_FRAMES, _TONE_SIDE = 16, 256


@dataclass(frozen=True, eq=False)
class View:
    """One frame's ``image``, its reduced ``flow`` in full-size pixels, and its tone ``curve``."""

    stack: AlignedStack
    index: int
    image: np.ndarray
    flow: np.ndarray | None = None
    curve: ToneCurve | None = None

    def warped(self, window: Window) -> np.ndarray:
        """A window of the reference's grid, in the frame's own type and tones."""
        matrix, whole = self.stack.registration.matrices[self.index], self.stack.frames.whole
        if self.flow is None:
            return warp_window(self.image, matrix, window)
        offsets = window.sample(self.flow, whole.width, whole.height) / np.float32(window.step)
        source = Window(0, 0, whole.width, whole.height, window.step)
        to_source = np.linalg.inv(source.to_full()) @ matrix @ window.to_full()
        there = cv2.perspectiveTransform(places(offsets, window.shape), to_source)
        return pulled(source.cut(self.image), there)

    def copy(self, window: Window) -> np.ndarray:
        """A window as float RGB in the common tones, with NaN for what the frame did not record."""
        moved = to_rgb(self.warped(window))
        moved = self.curve.toned(moved) if self.curve else to_float(moved)
        return np.where(self.stack.covers(self.index, window)[..., None], moved, np.float32(np.nan))


@dataclass(eq=False)
class Views:
    """What is learnt once from the ``valid`` frames, to make each frame's `View`."""

    stack: AlignedStack
    local: bool
    valid: list[int] = field(init=False)

    def __post_init__(self) -> None:
        frames, found = self.stack.frames, self.stack.registration
        self.valid = sorted(set(range(len(frames))) - set(found.failed))
        self.colour = any(frames.infos[index].channels > 2 for index in self.valid)
        self._hot: HotPixels | None = None
        kinds = {frames.infos[index].dtype for index in self.valid}
        if len(self.valid) >= _FEWEST_HOT_FRAMES and len(kinds) == 1:
            self._hot = find_hot_pixels(map(self._image, self._some(_HOT_FRAMES)))
        self.shot_noise = _shot_noise(self._image(self.valid[0]))
        self._small = Window.whole(frames.whole.width, frames.whole.height, _TONE_SIDE)
        self._common = self._tones()
        self._anchor = min(self.valid, key=lambda index: abs(index - found.reference))
        self._window = Window.whole(frames.whole.width, frames.whole.height, _FLOW_SIDE)
        self._flows: dict[int, np.ndarray | None] = {self._anchor: None}
        if self.local:
            self._fixed = self._grey(self._plain(self._anchor))
            others = [index for index in self.valid if index != self._anchor]
            probes = parallel_map(self.of, others[:: -max(-(-len(others) // _PROBES), 1)])
            self.local = any(view.flow is not None for view in probes)

    @property
    def is_bracket(self) -> bool:
        """Whether frames are given common tones."""
        return self._common is not None

    def of(self, index: int) -> View:
        """A frame, ready to be merged. Threads may share this."""
        view = self._plain(index)
        flow = self._flow(view) if self.local else None
        return View(self.stack, index, view.image, flow, view.curve)

    def copy(self, view: View, window: Window) -> np.ndarray:
        """`View.copy`, smoothed if a robust fit would take single photons for outliers."""
        copy = view.copy(window)
        if not self.shot_noise:
            return copy
        seen = np.isfinite(copy)
        smooth = blur(np.nan_to_num(copy), _PHOTON_BLUR) / blur(seen, _PHOTON_BLUR).clip(1e-6)
        return np.where(seen, smooth, copy)

    def _some(self, count: int) -> list[int]:
        return [self.valid[place] for place in spaced(len(self.valid), count)]

    def _image(self, index: int) -> np.ndarray:
        image = self.stack.frames[index]
        image = to_rgb(image) if self.colour else np.ascontiguousarray(split_alpha(image)[0])
        return self._hot.filled(image) if self._hot else image

    def _tones(self) -> np.ndarray | None:
        def copy(index: int) -> np.ndarray:
            return View(self.stack, index, self._image(index)).copy(self._small)

        some = self._some(_TONE_FRAMES)
        levels = parallel_map(
            lambda k: float(to_float(self.stack.frames[k][::16, ::16]).mean()), some
        )
        return common_tones(np.array(parallel_map(copy, some))) if is_wide(levels) else None

    def _plain(self, index: int) -> View:
        view = View(self.stack, index, self._image(index))
        if self._common is None:
            return view
        curve = tone_curve(view.copy(self._small), self._common)
        return View(self.stack, index, view.image, curve=curve)

    def _grey(self, view: View) -> np.ndarray:
        moved = view.warped(self._window)
        moved = view.curve.toned(moved) if view.curve else to_float(moved)
        return np.nan_to_num(cv2.cvtColor(moved, cv2.COLOR_RGB2GRAY) if self.colour else moved)

    def _flow(self, view: View) -> np.ndarray | None:
        if view.index in self._flows:
            return self._flows[view.index]
        seen = self.stack.covers(view.index, self._window)
        flow = local_flow(self._fixed, self._grey(view), seen)
        if flow is not None:  # flow is smooth, so half the size holds it
            flow = resize(flow, tuple(side // 2 for side in seen.shape)) * self._window.step
        if len(self._flows) < _KEPT_FLOWS:
            self._flows[view.index] = flow
        return flow


def _shot_noise(image: np.ndarray) -> float:
    """The standard deviation of a photon-starved image's noise, or 0 for any other."""
    grey = np.nan_to_num(to_float(image if image.ndim == 2 else image[..., 1]), posinf=0, neginf=0)
    return float((grey - cv2.blur(grey, (3, 3))).std()) if is_noisy(grey) else 0.0
