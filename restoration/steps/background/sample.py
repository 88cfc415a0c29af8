"""A few frames from across the whole clip, at the size at which the model works."""

from dataclasses import dataclass, replace

import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.clip import spaced
from restoration.media.filters import resize
from restoration.media.pixels import full_scale, to_rgb
from restoration.media.window import Window
from restoration.steps.background.excerpt import Excerpt

_WORKING_SIDE = 400
_FRAMES, _GLIMPSED = 80, 7
_QUICK_DEPTH = 12  # frames to be decoded for a wanted one


@dataclass(frozen=True)
class Sample:
    """The clip's frames ``indices``, reduced to ``window``. Their value ``white`` is level 255."""

    indices: list[int]
    pictures: list[np.ndarray]
    window: Window
    white: float

    def glimpse(self) -> "Sample":
        """A few of these frames, at half the size."""
        window, places = (
            replace(self.window, step=2 * self.window.step),
            spaced(len(self.indices), _GLIMPSED),
        )
        pictures = [resize(self.pictures[place], window.shape) for place in places]
        return Sample([self.indices[place] for place in places], pictures, window, self.white)

    def levels(self, picture: np.ndarray) -> np.ndarray:
        """A reduced frame as float32 RGB from 0 to about 255."""
        levels = np.multiply(to_rgb(picture), np.float32(255 / self.white), dtype=np.float32)
        return np.maximum(levels, 0) if picture.dtype.kind == "f" else levels


def take_sample(clip: Excerpt, monitor: Monitor) -> Sample:
    """Evenly spaced frames."""
    indices = spaced(len(clip), _FRAMES)
    clip.retain(indices)
    window = Window.whole(clip.like.width, clip.like.height, _WORKING_SIDE)
    clip.hold(window.shape[::-1], monitor)
    return _sample(clip, indices, window, monitor)


def take_glimpse(clip: Excerpt, monitor: Monitor) -> Sample:
    """A few frames that are quick to reach, from as much of the clip as that allows."""
    parts = np.array_split(np.arange(len(clip)), _GLIMPSED)
    nearest = [min(part.tolist(), key=clip.depth) for part in parts]
    indices = [index for index in nearest if clip.depth(index) <= _QUICK_DEPTH]
    if len(indices) < _GLIMPSED // 2:
        indices = sorted({*indices, *spaced(min(len(clip), 3 * _QUICK_DEPTH), _GLIMPSED)})
    clip.retain(indices)
    window = Window.whole(clip.like.width, clip.like.height, _WORKING_SIDE // 2)
    return _sample(clip, indices, window, monitor)


def _sample(clip: Excerpt, indices: list[int], window: Window, monitor: Monitor) -> Sample:
    pictures = []
    for picture in clip.select(indices, window.shape[::-1]):
        pictures.append(picture)
        monitor.advance(len(pictures), len(indices))
    white = full_scale(clip.like.dtype)
    if clip.like.dtype != np.uint8:  # scientific cameras fill only 10 or 12 of their 16 bits
        brightest = float(
            np.median([np.quantile(to_rgb(each)[::3, ::3], 0.999) for each in pictures])
        )
        white = brightest if brightest > white or 0 < brightest < white / 3 else white
    return Sample(indices, pictures, window, white)
