"""Finds the hard cuts of a video."""

from collections import deque

import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.clip import Clip
from restoration.media.filters import resize
from restoration.media.pixels import to_float, to_rgb

_THUMBNAIL = (32, 18)  # so coarse that grain, dirt and a shift of some pixels do not count
_FLAT = 0.02  # of white; a deviation below this is a blank frame, and its pattern is noise
_LEAST_CHANGE = 0.25  # one less the correlation
_STANDS_OUT = 3.0  # times the largest of the changes around it, as a whip pan does not
_AROUND = 3  # frames
LAG = _AROUND


class CutFinder:
    """Takes a clip's frames in order, at any size. Flicker and a single flash are no cuts."""

    def __init__(self) -> None:
        self._recent: deque[np.ndarray] = deque(maxlen=3)
        self._changes: list[float] = []  # from the frame before
        self._skips: list[float] = []  # and from the one before that

    def add(self, image: np.ndarray) -> None:
        """Take the next frame."""
        colours = to_float(to_rgb(resize(image, _THUMBNAIL[::-1])))
        colours, recent = colours - colours.mean(), self._recent
        recent.append(colours / max(colours.std(), _FLAT))
        self._changes.append(np.square(recent[-1] - recent[max(len(recent) - 2, 0)]).mean() / 2)
        self._skips.append(np.square(recent[-1] - recent[0]).mean() / 2)

    def cuts(self) -> list[int]:
        """The first frame of each shot but the first."""
        return list(filter(self.is_cut, range(len(self._changes))))

    def is_cut(self, index: int) -> bool:
        """Whether a frame begins a shot. That is settled once `LAG` more have been added."""
        around = self._changes[max(index - _AROUND, 0) : index + _AROUND + 1]
        change = around.pop(min(index, _AROUND))
        lasting = min([*self._skips[index : index + 2], 0][:2]) > change / 2
        return bool(lasting and change > max(_LEAST_CHANGE, _STANDS_OUT * max(around, default=0)))


def find_cuts(clip: Clip, monitor: Monitor) -> list[int]:
    """`CutFinder.cuts` of a whole clip."""
    finder = CutFinder()
    for index, image in enumerate(clip.select(range(len(clip)), _THUMBNAIL)):
        finder.add(image)
        monitor.advance(index + 1, len(clip))
    return finder.cuts()
