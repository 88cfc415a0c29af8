"""A few frames from across the whole clip, at the size at which the model works."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from restoration.base.monitor import Monitor
from restoration.imaging.pixels import full_scale, to_rgb
from restoration.imaging.window import Window
from restoration.tasks.background.clip import Clip

_WORKING_SIDE = 400
_FRAMES = 80


@dataclass(frozen=True)
class Sample:
    """The clip's frames ``indices``, reduced to ``window``. Their value ``white`` is level 255."""

    indices: list[int]
    pictures: list[np.ndarray]
    window: Window
    white: float

    def levels(self, picture: np.ndarray) -> np.ndarray:
        """A reduced frame as float32 RGB from 0 to about 255."""
        levels = np.multiply(to_rgb(picture), np.float32(255 / self.white), dtype=np.float32)
        return np.maximum(levels, 0) if picture.dtype.kind == "f" else levels


def take_sample(clip: Clip, also: Iterable[int], monitor: Monitor) -> Sample:
    """Evenly spaced frames, and those in ``also``."""
    window = Window.whole(clip.like.width, clip.like.height, _WORKING_SIDE)
    clip.hold(window.shape[::-1], monitor)
    spaced = np.linspace(0, len(clip) - 1, _FRAMES).round().astype(int)
    indices, pictures = sorted({*spaced.tolist(), *also}), []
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
