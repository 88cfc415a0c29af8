"""A first look at the inputs, before anything is fitted."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from restoration.engine.display import displayer
from restoration.engine.outcome import Layer, Viewable
from restoration.engine.task import Task
from restoration.io.clips import open_clip
from restoration.io.cubes.opening import open_cube
from restoration.media.clip import describe
from restoration.media.window import Window
from restoration.steps.hyperspectral.cube import DamagedCube


class Glance(Viewable):
    """The middle picture, a band, or a video's first frame. It is decoded when first viewed."""

    layers = (Layer("input", "Input", "before"), Layer("input", "No result yet", "after"))

    def __init__(self, task: Task, paths: Sequence[Path]) -> None:
        self._decode: Callable[[], np.ndarray]
        if task.takes_pictures:
            frames = open_clip(paths)
            index = len(frames) // 2 if frames.times is None else 0
            self._info, self._decode = frames.infos[index], functools.cache(lambda: frames[index])
        else:
            cube = open_cube(paths)
            bands = cube.values.shape[2]
            some = sorted({bands // 2, bands // 3, bands // 5})  # water blanks whole ranges
            values = np.nan_to_num(
                DamagedCube("", cube.values, cube.no_data).read(slice(None), some)
            )
            band = values[..., values.std((0, 1)).argmax()]
            self._info, self._decode = describe(band, cube.name), lambda: band
        self.width, self.height, self.names = self._info.width, self._info.height, [self._info.name]

    def view(self, layer: str, frame: int, window: Window) -> np.ndarray:
        picture = self._decode()
        return displayer(picture, self._info)(window.cut(picture))
