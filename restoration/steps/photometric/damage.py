"""Blots on clean photographs."""

import numpy as np

from restoration.media.clip import Clip
from restoration.media.damage import Damage, Damaged
from restoration.media.derived import Rendered
from restoration.media.pixels import from_float, to_float, to_rgb
from restoration.media.window import Window


def simulate(clip: Clip, damage: Damage, *_: object) -> Damaged:
    """The lights and the mask still hold."""

    def blotted(index: int, window: Window) -> np.ndarray:
        spoilt = damage.spoilt(to_float(to_rgb(clip[index])), damage.generator(index))
        return window.cut(from_float(spoilt, clip.infos[index].dtype))

    kept = ("lights", "intensities", "mask")
    return Damaged(Rendered(clip, blotted, channels=3), clip, kept=kept)
