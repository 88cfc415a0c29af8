"""A few frames from across the whole clip, at the size at which the model works."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.clip import Clip, spaced
from restoration.media.filters import dilate, resize
from restoration.media.pixels import full_scale, to_rgb
from restoration.media.window import Window

_WORKING_SIDE = 400
_MOST_HELD = 200 * 2**20  # bytes
_FRAMES, _PREVIEWED = 80, 7
_QUICK_COST = 12  # frames to be decoded for a wanted one


@dataclass(frozen=True, eq=False)
class Sample:
    """The clip's frames ``indices``, reduced to ``window``. Values of ``black`` are level 0,
    and ``white`` more are 255.
    """

    indices: list[int]
    images: list[np.ndarray]
    valid: list[np.ndarray]
    window: Window
    white: float
    everything: Sequence[np.ndarray] = ()  # all frames, reduced, if a short video has been kept
    black: float = 0.0

    def thinned(self) -> "Sample":
        """A few of these frames, at half the size."""
        window = replace(self.window, step=2 * self.window.step)
        places = spaced(len(self.indices), _PREVIEWED)
        images = [resize(self.images[place], window.shape) for place in places]
        valid = [resize(self.valid[place].astype("f4"), window.shape) > 0.99 for place in places]
        return Sample(
            [self.indices[at] for at in places], images, valid, window, self.white, (), self.black
        )

    def levels(self, image: np.ndarray) -> np.ndarray:
        """A reduced frame as float32 RGB from 0 to about 255."""
        levels = np.multiply(to_rgb(image), np.float32(255 / self.white), dtype=np.float32)
        if self.black:
            levels -= np.float32(255 * self.black / self.white)
        return np.maximum(levels, 0) if image.dtype.kind == "f" or self.black else levels

    def values(self, levels: np.ndarray) -> np.ndarray:
        """Undo `levels`."""
        return levels * np.float32(self.white / 255) + np.float32(self.black)


def take_sample(clip: Clip, monitor: Monitor) -> Sample:
    """Evenly spaced frames."""
    indices = spaced(len(clip), _FRAMES)
    window = Window.whole(clip.whole.width, clip.whole.height, _WORKING_SIDE)
    size = len(clip) * math.prod(window.shape) * 3 * clip.infos[0].dtype.itemsize
    if not clip.times or size > _MOST_HELD:
        return _sample(clip, indices, _reduced(clip, indices, window, monitor), window)
    # Sampling a short video decodes nearly every frame anyway.
    everything = _reduced(clip, range(len(clip)), window, monitor)
    sample = _sample(clip, indices, [everything[index] for index in indices], window)
    return replace(sample, everything=everything)


def quick_sample(clip: Clip, monitor: Monitor) -> Sample:
    """A few frames that are quick to reach, from as much of the clip as that allows."""
    parts = np.array_split(np.arange(len(clip)), _PREVIEWED)
    nearest = [min(part.tolist(), key=clip.decoding_cost) for part in parts]
    indices = [index for index in nearest if clip.decoding_cost(index) <= _QUICK_COST]
    if len(indices) < _PREVIEWED // 2:
        indices = sorted({*indices, *spaced(min(len(clip), 3 * _QUICK_COST), _PREVIEWED)})
    window = Window.whole(clip.whole.width, clip.whole.height, _WORKING_SIDE // 2)
    return _sample(clip, indices, _reduced(clip, indices, window, monitor), window)


def valid_area(clip: Clip, index: int, window: Window) -> np.ndarray:
    """The reduced pixels to which no filler has added."""
    valid = clip.valid(index, window)
    return np.ones(window.shape, bool) if valid is None else ~dilate(~valid, 1)


def _reduced(
    clip: Clip, indices: Sequence[int], window: Window, monitor: Monitor
) -> list[np.ndarray]:
    images = []
    for image in clip.select(indices, window.shape[::-1]):
        images.append(image)
        monitor.advance(len(images), len(indices))
    return images


def _sample(clip: Clip, indices: list[int], images: list[np.ndarray], window: Window) -> Sample:
    white, black = full_scale(images[0].dtype), 0.0
    if images[0].dtype != np.uint8:  # scientific cameras fill only 10 or 12 of their 16 bits
        peaks = [np.quantile(to_rgb(each)[::3, ::3], 0.999) for each in images]
        brightest = float(np.median(peaks))
        white = brightest if brightest > white or 0 < brightest < white / 3 else white
        darkest = float(np.median([np.quantile(to_rgb(each)[::3, ::3], 0.001) for each in images]))
        if darkest > brightest - darkest > 0:  # and thermal ones a narrow range far from zero
            span = brightest - darkest
            black, white = darkest - span / 8, 1.25 * span
    valid = [valid_area(clip, index, window) for index in indices]
    return Sample(indices, images, valid, window, white, (), black)
