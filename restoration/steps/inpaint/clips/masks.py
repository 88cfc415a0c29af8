"""Each frame's mask, from files, an earlier step, strokes and tracking."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.base.threads import stream
from restoration.media.clip import Clip
from restoration.media.filters import dilate
from restoration.media.strokes import Stroke, paint
from restoration.steps.context import NewShelf, Shelf
from restoration.steps.inpaint.clips.regions import Box, box_around

MaskAt = Callable[[int], np.ndarray]

# A mask that was found misses its subject's blurred edge: this share of the frame's diagonal.
_FRINGE = 0.006


@dataclass(frozen=True, eq=False)
class Marks:
    """What is marked: a mask for all frames, those of single frames, and the fill brush."""

    clip: Clip
    fixed: np.ndarray | None
    changing: tuple[MaskAt, ...]
    strokes: tuple[Stroke, ...]
    grow: int

    def __call__(self, index: int) -> np.ndarray:
        mask = np.zeros(self.clip.whole.shape, bool) if self.fixed is None else self.fixed
        for each in self.changing:
            mask = mask | each(index)
        number = self.clip.numbers[index]
        mask = paint(self.strokes, "fill", self.clip.whole, frame=number, under=mask)
        return dilate(mask, self.grow) if self.grow else mask

    def likeness(self, index: int) -> object:
        """Frames for which this is equal have the same mask."""
        if self.changing:
            return index
        return [stroke.holds_for(self.clip.numbers[index]) for stroke in self.strokes]


@dataclass(frozen=True, eq=False)
class Masks:
    """`Marks` on a shelf, with each frame's masked ``areas`` and all that is ``ever`` masked."""

    shelf: Shelf
    keys: np.ndarray
    areas: np.ndarray
    ever: np.ndarray

    def part(self, index: int) -> tuple[Box, np.ndarray]:
        """The box around a frame's mask, and the mask in it."""
        return unpacked(self.shelf[int(self.keys[index])])

    def __getitem__(self, index: int) -> np.ndarray:
        mask = np.zeros_like(self.ever)
        box, part = self.part(index)
        mask[box] = part
        return mask


def survey(marks: Marks, shelf: NewShelf, monitor: Monitor) -> Masks:
    """Make each mask once."""
    count = len(marks.clip)
    firsts = [at for at in range(count) if not at or marks.likeness(at) != marks.likeness(at - 1)]
    keys = np.searchsorted(firsts, range(count), "right") - 1
    kept, ever, areas = shelf(), np.zeros(marks.clip.whole.shape, bool), []
    for key, mask in enumerate(stream(marks, firsts)):
        kept[key] = packed(mask)
        ever |= mask
        areas.append(np.count_nonzero(mask))
        monitor.advance(key + 1, len(firsts))
    return Masks(kept, keys, np.array(areas)[keys], ever)


def packed(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A mask as its bounds and the bits within them."""
    rows, columns = box = box_around(mask, 0)
    return np.array([rows.start, rows.stop, columns.start, columns.stop]), np.packbits(mask[box])


def unpacked(stored: Sequence[np.ndarray]) -> tuple[Box, np.ndarray]:
    """The box of a `packed` mask, and the mask in it."""
    top, bottom, left, right = stored[0].tolist()
    bits = np.unpackbits(stored[1], count=(bottom - top) * (right - left))
    return np.s_[top:bottom, left:right], bits.reshape(bottom - top, right - left).view(bool)


def with_fringe(mask: np.ndarray) -> np.ndarray:
    """A mask that was found rather than given, made wide enough for removal."""
    wider = np.zeros(mask.shape, bool)
    if mask.any():
        radius = max(round(_FRINGE * np.hypot(*mask.shape)), 2)
        box = box_around(mask, radius)
        wider[box] = dilate(mask[box], radius)
    return wider


def one_a_frame(masks: Sequence[np.ndarray], name: str, source: Clip, clip: Clip) -> MaskAt:
    """By frame of ``clip``: masks for each of those, or of the ``source`` that it is part of."""
    if len(masks) == len(clip):
        return masks.__getitem__
    if len(masks) != len(source):
        raise InputError(
            f"{name} holds {len(masks)} masks, but the clip has {len(source)} frames; "
            "give one for each frame, or one for all."
        )
    first = list(source.numbers).index(clip.numbers[0])
    return lambda index: masks[first + index]
