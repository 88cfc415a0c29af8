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

HELD_STEP = 4  # one sampled frame in so many stays decoded, for the plate's detail
_PREVIEW_SIDE = 200
_MOST_HELD = 200 * 2**20  # bytes
_FRAMES, _PREVIEWED = 80, 7
_NARROW = 0.25  # of the highest value: a smaller range sits on an offset, as in thermal cameras
_QUICK_COST = 12  # frames to be decoded for a wanted one


@dataclass(frozen=True, eq=False)
class Sample:
    """The clip's frames ``indices``, reduced to ``window``.

    Their values ``black`` and ``white`` are the levels 0 and 255.
    """

    indices: list[int]
    images: list[np.ndarray]
    valid: list[np.ndarray]
    window: Window
    white: float
    black: float = 0.0
    everything: Sequence[np.ndarray] = ()  # all frames, reduced, if a short video has been kept

    def thinned(self) -> "Sample":
        """A few of these frames, at half the size."""
        window = replace(self.window, step=2 * self.window.step)
        places = spaced(len(self.indices), _PREVIEWED)
        images = [resize(self.images[place], window.shape) for place in places]
        valid = [resize(self.valid[place].astype("f4"), window.shape) > 0.99 for place in places]
        indices = [self.indices[at] for at in places]
        return Sample(indices, images, valid, window, self.white, self.black)

    def kept(self, index: int) -> np.ndarray | None:
        """A reduced frame of the clip, unless it would have to be decoded again."""
        if self.everything:
            return self.everything[index]
        return self.images[self.indices.index(index)] if index in self.indices else None

    def levels(self, image: np.ndarray) -> np.ndarray:
        """A reduced frame as float32 RGB from 0 to about 255."""
        scale = np.float32(255 / (self.white - self.black))
        levels = to_rgb(image).astype(np.float32)
        levels *= scale
        if self.black or image.dtype.kind == "f":
            return np.maximum(levels - np.float32(self.black) * scale, 0)
        return np.asarray(levels)

    def values(self, levels: np.ndarray) -> np.ndarray:
        """The inverse of `levels`."""
        return levels * np.float32((self.white - self.black) / 255) + np.float32(self.black)


def take_sample(clip: Clip, side: int, monitor: Monitor) -> Sample:
    """Evenly spaced frames, with at most ``side`` pixels a side."""
    indices = spaced(len(clip), _FRAMES)
    window = Window.whole(clip.whole.width, clip.whole.height, side)
    size = len(clip) * math.prod(window.shape) * 3 * clip.infos[0].dtype.itemsize
    clip.hold(indices[::HELD_STEP])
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
    window = Window.whole(clip.whole.width, clip.whole.height, _PREVIEW_SIDE)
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
    black, white = 0.0, full_scale(images[0].dtype)
    if images[0].dtype != np.uint8:  # scientific cameras fill only 10 or 12 of their 16 bits
        peaks = [np.quantile(to_rgb(each)[::3, ::3], 0.999) for each in images]
        brightest = float(np.median(peaks))
        white = brightest if brightest > white or 0 < brightest < white / 3 else white
        low, high = np.quantile([to_rgb(each)[::3, ::3] for each in images], (1e-4, 1 - 1e-4))
        if 0 < high - low < _NARROW * high:  # with room below, since light is a ratio of levels
            black, white = float(low - (high - low) / 2), float(high)
    valid = [valid_area(clip, index, window) for index in indices]
    return Sample(indices, images, valid, window, white, black)
