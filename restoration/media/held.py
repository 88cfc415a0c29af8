"""Keeps the decoded frames of a small stack, for tasks that go over it several times."""

from functools import cache

import numpy as np

from restoration.media.clip import Clip

_MOST_BYTES = 400 * 2**20


class Held(Clip):
    """Frames that are decoded only once."""

    def __init__(self, frames: Clip) -> None:
        self.infos, self._decode = frames.infos, cache(frames.__getitem__)

    def __getitem__(self, index: int) -> np.ndarray:
        return self._decode(index)


def held_if_small(frames: Clip) -> Clip:
    """The same frames, each decoded only once if they are stills and all fit in memory."""
    size = sum(i.width * i.height * i.channels * i.dtype.itemsize for i in frames.infos)
    return Held(frames) if frames.times is None and size <= _MOST_BYTES else frames
