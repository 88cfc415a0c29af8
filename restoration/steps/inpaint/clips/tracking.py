"""Takes a mask from the frame where it was painted through its shot, both ways."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from restoration.base.monitor import Monitor
from restoration.base.threads import stream
from restoration.media.clip import Clip
from restoration.media.derived import finite
from restoration.media.filters import resize
from restoration.media.flow import dense_flow
from restoration.media.strokes import Stroke, paint
from restoration.steps.context import NewShelf, Shelf
from restoration.steps.inpaint.clips.masks import packed, unpacked, with_fringe
from restoration.steps.inpaint.clips.motion import SMALLEST_SIDE
from restoration.steps.inpaint.clips.regions import as_shown
from restoration.steps.inpaint.clips.segmentation import Follower, Sight

BRUSH = "follow"
_OBJECT_PIXELS = 8000  # a larger object is followed in a reduced copy
_LEAST_PIXELS, _MOST_PIXELS = 100_000, 520_000  # of that copy
_RUN = 48  # frames that are decoded together when going backwards
_LOST, _SWOLLEN = 0.1, 5.0  # times the painted area


@dataclass(frozen=True, eq=False)
class Track:
    """Full-size masks by frame, and the frames in which the object was ``lost``."""

    shelf: Shelf
    shape: tuple[int, int]
    found: np.ndarray
    lost: list[int]

    def __call__(self, index: int) -> np.ndarray:
        mask = np.zeros(self.shape, bool)
        if self.found[index]:
            box, part = unpacked(self.shelf[index])
            mask[box] = part
        return mask


def track(
    clip: Clip, strokes: Sequence[Stroke], cuts: Sequence[int], shelf: NewShelf, monitor: Monitor
) -> Track:
    """Each shot's first stroke is followed both ways; those on other frames correct it from there.

    Each stroke has a span, which begins at a frame of the clip.
    """
    tracker = _Tracker(clip, strokes, shelf(), monitor)
    for start, stop in itertools.pairwise([0, *cuts, len(clip)]):
        if origins := [key for key in tracker.keys if start <= key < stop]:
            tracker.follow(range(origins[0], stop))
            tracker.follow(range(origins[0], start - 1, -1))
    return tracker.track


class _Tracker:
    def __init__(
        self, clip: Clip, strokes: Sequence[Stroke], shelf: Shelf, monitor: Monitor
    ) -> None:
        self._clip, self._strokes, self._monitor = finite(clip), strokes, monitor
        self._shown, numbers = as_shown(self._clip), list(clip.numbers)
        self.keys = [numbers.index(s.span[0]) for s in strokes if s.span and not s.erase]
        self._corrected = {numbers.index(s.span[0]) for s in strokes if s.span}
        self.track = Track(shelf, clip.whole.shape, np.zeros(len(clip), bool), [])

    def follow(self, frames: range) -> None:
        """From a painted frame to an end of its shot."""
        mask = self._painted(frames[0], None)
        self._keep(frames[0], mask)
        pixels = mask.size * _OBJECT_PIXELS / max(int(np.count_nonzero(mask)), 1)
        scale = min(math.sqrt(min(max(pixels, _LEAST_PIXELS), _MOST_PIXELS) / mask.size), 1)
        shape = tuple(max(round(side * scale), SMALLEST_SIDE) for side in mask.shape)
        images = self._images(frames, shape)
        follower = Follower(first := next(images), _resized(mask, shape))
        area, gone = np.count_nonzero(follower.mask), False
        last_key = max(frames.index(key) for key in self._corrected if key in frames)
        for done, sight in enumerate(_sights(itertools.chain([first], images)), 1):
            index, leaving = frames[done], _at_edge(follower.mask)
            follower.advance(sight)
            mask = _resized(follower.mask, mask.shape)
            if index in self._corrected:
                mask = self._painted(index, mask)
                follower = Follower(sight.image, _resized(mask, shape))
                area, gone = np.count_nonzero(follower.mask), False
            now = np.count_nonzero(follower.mask)
            if not gone and (now > _SWOLLEN * area or (now < _LOST * area and not leaving)):
                self.track.lost.append(index)
                gone = True
            gone |= not now
            self._keep(index, mask)
            self._monitor.advance(self.track.found.sum(), len(self._clip))
            if not now and done >= last_key:
                return

    def _painted(self, index: int, under: np.ndarray | None) -> np.ndarray:
        number = self._clip.numbers[index]
        own = [s for s in self._strokes if s.span and s.span[0] == number]
        return paint(own, BRUSH, self._clip.whole, frame=number, under=under)

    def _keep(self, index: int, mask: np.ndarray) -> None:
        self.track.shelf[index], self.track.found[index] = packed(with_fringe(mask)), True

    def _images(self, frames: range, shape: tuple[int, ...]) -> Iterator[np.ndarray]:
        size = shape[1], shape[0]
        if frames.step > 0:
            yield from map(self._shown, self._clip.select(frames, size))
            return
        for start in range(0, len(frames), _RUN):
            run = self._clip.select(frames[start : start + _RUN][::-1], size)
            yield from map(self._shown, reversed(list(run)))


def _sights(images: Iterable[np.ndarray]) -> Iterator[Sight]:
    """Of each image but the first."""

    def flows(pair: tuple[np.ndarray, np.ndarray]) -> Sight:
        one, two = (cv2.cvtColor(image, cv2.COLOR_RGB2GRAY) for image in pair)
        return Sight(pair[1], dense_flow(one, two, one.shape), dense_flow(two, one, one.shape))

    waiting = None
    for sight in stream(flows, itertools.pairwise(images)):
        if waiting is not None:
            yield waiting._replace(onward=sight.led)
        waiting = sight
    if waiting is not None:
        yield waiting


def _resized(mask: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    return resize(mask.astype(np.uint8) * np.uint8(255), shape) > 100


def _at_edge(mask: np.ndarray) -> bool:
    return bool(mask[[0, -1]].any() or mask[:, [0, -1]].any())
