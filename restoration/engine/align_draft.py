"""A draft of a long stack: each frame is aligned to the reference alone, when it is looked at."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from restoration.engine.display import displayer
from restoration.engine.outcome import Layer, Viewable
from restoration.media.clip import Clip
from restoration.media.strokes import Stroke
from restoration.media.warps import warp_window
from restoration.media.window import Window
from restoration.steps.align.register import pairwise
from restoration.steps.align.settings import AlignSettings


class AlignDraft(Viewable):
    """It has no merge and no weights, which need every frame."""

    layers = (
        Layer("input", "Input", "before", per_frame=True),
        Layer("aligned", "Aligned", "after", per_frame=True),
    )

    def __init__(self, frames: Clip, settings: AlignSettings, strokes: Sequence[Stroke]) -> None:
        info = frames.infos[settings.reference]
        self.width, self.height = info.width, info.height
        self.names = [each.name for each in frames.infos]
        self.start_frame = int(settings.reference == 0)
        self._frame = lru_cache(2)(frames.__getitem__)
        self._shown = displayer(self._frame(settings.reference), info)
        self._matrix_of = pairwise(self._frame(settings.reference), info, settings, strokes)

    def view(self, layer: str, frame: int, window: Window) -> np.ndarray:
        picture = self._frame(frame)
        matrix = np.eye(3) if layer == "input" else self._matrix_of(picture)
        return self._shown(warp_window(picture, matrix, window))
