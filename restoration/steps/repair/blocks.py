"""Splits shots into blocks of frames, each of which is repaired on its own.

A block's result depends on nothing but its frames and the survey, so memory does not grow with a
clip's length, and blocks may be made in any order, on any machine.
"""

import bisect
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from restoration.steps.repair.impulses import LEAST_SHARE
from restoration.steps.repair.noise import Noise
from restoration.steps.repair.survey import Shot

_PIXELS = 17_000_000  # in all of a block's frames, which then take about a gigabyte
_FEWEST, _MOST = 8, 28  # frames, with the margins
_SAMPLES = 9  # the nearest, whose median is a block's noise
_NOISY = 1.6, 2.0  # 8-bit levels, between which noise goes from being left to being removed
_GRAINY = 1.1, 1.4  # the same on film


@dataclass(frozen=True, eq=False)
class Block:
    """A ``window`` of a shot's frames. Those ``wanted`` are repaired; the rest are margins."""

    shot: Shot
    window: range
    wanted: range
    noise: Noise
    impulses: bool
    spotted: bool  # the survey saw dirt near it

    @property
    def frames(self) -> range:
        """The clip's frames that it gives, with their repeats."""
        first, stop = (self.window.start + at for at in (self.wanted.start, self.wanted.stop))
        frames = self.shot.frames
        return range(frames[first], frames[stop] if stop < len(frames) else self.shot.stop)

    @property
    def noise_share(self) -> float:
        """How much of the measured noise is to go. The faintest may be detail, and stays."""
        return float(
            np.interp(255 * self.noise.peak, _GRAINY if self.shot.is_film else _NOISY, (0, 1))
        )

    def place_of(self, frame: int) -> int:
        """Where in the shot's frames this one of the clip is, or the one that it repeats."""
        return bisect.bisect_right(self.shot.frames, frame) - 1


def blocks_of(shot: Shot, pixels: int) -> Iterator[Block]:
    """Blocks of about one length, for frames of so many pixels."""
    length, most = len(shot.frames), min(max(_PIXELS // pixels, _FEWEST), _MOST)
    margin = 2 if most >= 2 * _FEWEST else 1
    count = max(-(-(length - 2 * margin) // (most - 2 * margin)), 1)
    inner = np.linspace(margin, length - margin, count + 1)[1:-1].round().astype(int).tolist()
    sampled = [sample.frame for sample in shot.samples]
    for start, stop in itertools.pairwise([0, *inner, length]):
        middle = bisect.bisect_left(sampled, shot.frames[(start + stop) // 2])
        first = max(min(middle - _SAMPLES // 2, len(sampled) - _SAMPLES), 0)
        near = shot.samples[first : first + _SAMPLES]
        window = range(max(start - margin, 0), min(stop + margin, length))
        yield Block(
            shot,
            window,
            range(start - window.start, stop - window.start),
            Noise.median([sample.noise for sample in near]),
            bool(np.median([sample.impulses for sample in near]) > LEAST_SHARE),
            any(sample.spots for sample in near),
        )
