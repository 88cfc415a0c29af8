"""One pass over a clip, which finds its cuts and repeats and measures its damage."""

import itertools
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from restoration.base.monitor import Monitor
from restoration.base.threads import stream
from restoration.media.clip import Clip
from restoration.media.cuts import CutFinder
from restoration.steps.repair.cleaning import certain_spots
from restoration.steps.repair.fields import is_combed
from restoration.steps.repair.flicker import flicker_gains
from restoration.steps.repair.impulses import LEAST_SHARE, impulse_share, without_impulses
from restoration.steps.repair.levels import Levels
from restoration.steps.repair.light_change import LightChange, light_change, thumbnail
from restoration.steps.repair.noise import Noise, measure_noise
from restoration.steps.repair.planes import luma
from restoration.steps.repair.scratch_candidates import Candidates, scratch_candidates
from restoration.steps.repair.scratch_removal import Scratch
from restoration.steps.repair.scratches import lasting_scratches

_SAMPLE_STEP = 7  # frames; prime, so that it falls in step with no cadence and no key frames
_CELLS = (16, 9)  # in which two frames are compared for being the same
_SAME = 0.6 / 255  # a cell's mean difference, at which it has not changed
_RECODED = 12 / 255  # a repeat that was encoded again may differ so much,
_REPEAT = 0.3  # if that is so small a share of the changes around it
_MOST_REPEATS = 3  # a longer run is a freeze, which is left as it is


class Sample(NamedTuple):
    """What is measured in some frames only: ``impulses`` as a share, and ``spots`` of dirt."""

    frame: int
    noise: Noise
    impulses: float
    spots: int
    combed: bool


@dataclass(frozen=True, eq=False)
class Shot:
    """``frames`` are those that repeat no other, up to ``stop``. Gains and scratches are theirs."""

    frames: list[int]
    stop: int
    gains: np.ndarray | None
    scratches: list[tuple[Scratch, ...]]
    samples: list[Sample]

    @cached_property
    def is_film(self) -> bool:
        """Whether it flickers or is scratched, which makes dirt and grain likelier."""
        return self.gains is not None or any(self.scratches)


class _Frame(NamedTuple):
    image: np.ndarray
    thumbnail: np.ndarray
    lines: Candidates


def survey(clip: Clip, levels: Levels, impulses: float, monitor: Monitor) -> list[Shot]:
    """The shots of a progressive clip. ``impulses`` is the strength of the search for those."""

    def look(image: np.ndarray) -> _Frame:
        return _Frame(image, thumbnail(image, levels), scratch_candidates(levels.luma(image)))

    def compare(job: tuple[int, list[_Frame]]) -> tuple[_Frame, LightChange, float, Sample | None]:
        index, (*_, before, now) = job[0], [job[1][0], *job[1]]
        step = _difference(before.image, now.image, levels)
        sample = None
        if index % _SAMPLE_STEP == 2 and step > _SAME:
            sample = _sample(index, [each.image for each in job[1]], levels, impulses)
        return now, light_change(before.thumbnail, now.thumbnail), step, sample

    finder, lines, changes, steps = CutFinder(), [], [], []
    samples: dict[int, Sample] = {}
    jobs = enumerate(_with_earlier(stream(look, clip, ahead=2)))
    compared = stream(compare, jobs, ahead=_SAMPLE_STEP - 1)  # decoding goes on during a sample
    for index, (frame, change, step, sample) in enumerate(compared):
        finder.add(np.ascontiguousarray(frame.thumbnail[..., :-1]))
        lines.append(frame.lines)
        changes.append(change)
        steps.append(step)
        samples |= {index: sample} if sample else {}
        monitor.advance(index + 1, len(clip))

    shots = []
    for start, stop in itertools.pairwise([0, *finder.cuts(), len(clip)]):
        repeats = _repeats(steps[start:stop])
        frames = [start + at for at in range(stop - start) if at not in repeats]
        own = [samples[at] for at in frames if at in samples and at >= start + 2]
        if not own:
            some = frames[:3]
            own = [_sample(some[-1], [clip[at] for at in some], levels, impulses)]
        between = [changes[at] for at in frames[1:]]
        scratches = lasting_scratches([lines[at] for at in frames], [c.shift for c in between])
        shots.append(Shot(frames, stop, flicker_gains(between), scratches, own))
        monitor.check()
    return shots


def _with_earlier(frames: Iterator[_Frame]) -> Iterator[list[_Frame]]:
    recent: deque[_Frame] = deque(maxlen=3)
    for frame in frames:
        recent.append(frame)
        yield list(recent)


def _difference(before: np.ndarray, after: np.ndarray, levels: Levels) -> float:
    """The mean absolute difference in the cell where it is largest."""
    step = max(len(before) // 240, 1)
    first, second = (levels.working(image[::step, ::step]) for image in (before, after))
    return float(
        cv2.resize(luma(np.abs(first - second)), _CELLS, interpolation=cv2.INTER_AREA).max()
    )


def _repeats(steps: list[float]) -> set[int]:
    """Which frames of a shot show the picture before again, given each one's `_difference`."""
    found, run = set(), 0
    for at in range(1, len(steps)):
        sides = steps[max(at - _MOST_REPEATS, 1) : at], steps[at + 1 : at + 1 + _MOST_REPEATS]
        around = min((max(side) for side in sides if side), default=0.0)
        same = steps[at] <= max(_SAME, min(_RECODED, _REPEAT * around))
        run = run + 1 if same and run < _MOST_REPEATS else 0
        found |= {at} if run else set()
    return found


def _sample(index: int, images: list[np.ndarray], levels: Levels, strength: float) -> Sample:
    """From up to three frames in a row, of which the last is at ``index``."""
    frames = [levels.working(image) for image in images]
    share = impulse_share(frames[-1], frames[-2] if len(frames) > 1 else None, strength)
    if share > LEAST_SHARE:
        frames = [without_impulses(frame, strength)[0] for frame in frames]
    noise = measure_noise(*frames[::-1][:2])
    spots = certain_spots(frames, noise)
    return Sample(index, noise, share, spots, is_combed(luma(frames[-1])))
