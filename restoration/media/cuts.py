"""Finds the hard cuts of a video."""

from collections import deque

import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.clip import Clip
from restoration.media.pixels import to_float, to_rgb

_THUMBNAIL = (32, 18)  # so coarse that grain, dirt and a shift of some pixels do not count
_FLAT = 0.02  # of white; a deviation below this is a blank frame, and its pattern is noise
_LEAST_CHANGE = 0.25  # one less the correlation
_STANDS_OUT = 3.0  # times the largest of the changes around it, as a whip pan does not
_AROUND = 3  # frames


def find_cuts(clip: Clip, monitor: Monitor) -> list[int]:
    """The first frame of each shot but the first. Flicker and a single flash are no cuts."""
    recent: deque[np.ndarray] = deque(maxlen=3)
    changes, skips = np.zeros((2, len(clip) + 1))  # from the frame before, and the one before that
    for index, image in enumerate(clip.select(range(len(clip)), _THUMBNAIL)):
        colours = to_float(to_rgb(image))
        colours = colours - colours.mean()
        recent.append(colours / max(colours.std(), _FLAT))
        changes[index] = np.square(recent[-1] - recent[max(len(recent) - 2, 0)]).mean() / 2
        skips[index] = np.square(recent[-1] - recent[0]).mean() / 2
        monitor.advance(index + 1, len(clip))

    def is_cut(index: int) -> bool:
        around = np.delete(
            changes[max(index - _AROUND, 0) : index + _AROUND + 1], min(index, _AROUND)
        )
        lasting = min(skips[index], skips[index + 1]) > changes[index] / 2
        return bool(lasting and changes[index] > _STANDS_OUT * around.max())

    return list(filter(is_cut, np.flatnonzero(changes > _LEAST_CHANGE).tolist()))
