"""Takes one block through the stages: flicker, scratches, impulses, dirt, and then noise."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from restoration.base.monitor import Monitor
from restoration.base.threads import leaf_stream
from restoration.media.clip import Clip
from restoration.media.pixels import from_float
from restoration.media.strokes import Stroke, paint
from restoration.media.window import Window
from restoration.steps.repair.blocks import Block
from restoration.steps.repair.cleaning import Cleaning, clean, with_removals
from restoration.steps.repair.denoising import denoise
from restoration.steps.repair.dirt import membrane
from restoration.steps.repair.evidence import Spot
from restoration.steps.repair.flicker import deflicker
from restoration.steps.repair.impulses import without_impulses
from restoration.steps.repair.levels import Levels
from restoration.steps.repair.motion import find_flows
from restoration.steps.repair.noise import Noise
from restoration.steps.repair.scratch_removal import remove_scratches
from restoration.steps.repair.spots import painted_spots

REPLACED = 128  # a weight below this
_SHORTFALL = 1.06  # the measurement errs low on purpose, by about this
_IMPUTING = 1.5  # times the noise: the first fill of an impulse is off by more than that


class Strengths(NamedTuple):
    """The settings that a block's pixels depend on. A strength of 0 turns a stage off."""

    flicker: float
    scratches: float
    dirt: float
    impulses: float
    noise: float
    noise_level: float | None
    fast: bool
    solver: str

    def noise_of(self, block: Block) -> Noise:
        """The block's noise as it is measured, or as the user states it."""
        if self.noise_level is None:
            return block.noise
        return Noise.white(self.noise_level / 255, len(block.noise.spectra))

    def denoising(self, block: Block) -> float:
        """The multiple of that noise which is removed."""
        return self.noise * (block.noise_share if self.noise_level is None else 1)


@dataclass(frozen=True, eq=False)
class Track:
    """A progressive clip: all rows of the input, which is ``whole``, or those of one field."""

    clip: Clip
    levels: Levels
    whole: Window
    rows: slice

    def painted(self, strokes: Sequence[Stroke], brush: str, index: int) -> np.ndarray | None:
        """Where a brush applies in a frame, or None if nowhere."""
        number = self.clip.numbers[index]
        if not any(each.brush == brush and each.holds_for(number) for each in strokes):
            return None
        return paint(strokes, brush, self.whole, frame=number)[self.rows]


class Restored(NamedTuple):
    """A frame as it came and as it goes, both in the stored form.

    ``weights`` are uint8, below half where a pixel was replaced, and None if all are 255.
    """

    image: np.ndarray
    result: np.ndarray
    weights: np.ndarray | None


def lit(frame: np.ndarray, block: Block, place: int, how: Strengths) -> np.ndarray:
    """A working frame without flicker. ``place`` counts the shot's frames."""
    gains = block.shot.gains
    return frame if gains is None else deflicker(frame, gains[place], how.flicker)


def unscratched(
    frame: np.ndarray, block: Block, place: int, how: Strengths
) -> tuple[np.ndarray, np.ndarray | None]:
    """That frame without scratches, and its weights."""
    if not (how.scratches and block.shot.scratches[place]):
        return frame, None
    frame, opacity = remove_scratches(frame, block.shot.scratches[place], how.scratches)
    return frame, from_float(1 - opacity.clip(0, 0.49), np.uint8)


def restore(
    track: Track, block: Block, how: Strengths, strokes: tuple[Stroke, ...], monitor: Monitor
) -> list[Restored]:
    """Each of `Block.frames`."""
    numbers = [block.shot.frames[place] for place in block.window]
    images = {index: track.clip[index] for index in sorted({*numbers, *block.frames})}
    marks = [_marks(track, strokes, block, place) for place in block.window]

    def prepare(at: int) -> _Work:
        place, frame = block.window[at], track.levels.working(images[numbers[at]])
        if np.may_share_memory(frame, images[numbers[at]]):  # `denoise` overwrites it
            frame = frame.copy()
        work = _Work(*unscratched(lit(frame, block, place, how), block, place, how))
        if block.impulses and how.impulses:
            work.frame, work.impulses = without_impulses(work.frame, how.impulses)
            work.replaced(np.s_[:, :], work.impulses.max(2), 0)
        for spot in marks[at]:  # so that what is painted in every frame is not borrowed back
            work.frame = work.frame.copy()
            part = work.frame[spot.box]
            part[spot.mask] = membrane(part, ~spot.mask)[spot.mask]
        return work

    works = list(leaf_stream(prepare, range(len(numbers))))
    monitor.advance(0.05)
    frames = _along_the_motion(works, block, how, lambda at, found: found + marks[at], monitor)

    def finish(job: tuple[int, np.ndarray]) -> list[Restored]:
        at, frame = job
        first, *repeats = (i for i in block.frames if block.place_of(i) == block.window[at])
        made = [
            Restored(images[first], track.levels.stored(frame, images[first]), works[at].weights)
        ]
        for index in repeats:
            change = track.levels.working(images[index]) - track.levels.working(images[first])
            if (weights := made[0].weights) is not None:
                change[weights < REPLACED] = 0
            own = frame + change
            made.append(
                Restored(images[index], track.levels.stored(own, images[index]), made[0].weights)
            )
        return made

    jobs = zip(block.wanted, frames, strict=True)
    return [each for made in leaf_stream(finish, jobs, ahead=1) for each in made]


@dataclass
class _Work:
    frame: np.ndarray
    weights: np.ndarray | None
    impulses: np.ndarray | None = None

    def replaced(
        self, box: tuple[slice, slice], mask: np.ndarray, weights: np.ndarray | int
    ) -> None:
        if self.weights is None:
            self.weights = np.full(self.frame.shape[:2], 255, np.uint8)
        self.weights[box][mask] = weights


def _marks(track: Track, strokes: Sequence[Stroke], block: Block, place: int) -> list[Spot]:
    """What is painted on a frame or on any of its repeats."""
    frames = block.shot.frames
    stop = frames[place + 1] if place + 1 < len(frames) else block.shot.stop
    masks = (track.painted(strokes, "repair", index) for index in range(frames[place], stop))
    painted = [mask for mask in masks if mask is not None]
    return painted_spots(np.logical_or.reduce(painted)) if painted else []


def _along_the_motion(
    works: list[_Work],
    block: Block,
    how: Strengths,
    marked: Callable[[int, list[Spot]], list[Spot]],
    monitor: Monitor,
) -> Iterator[np.ndarray]:
    """The wanted frames without dirt and noise."""
    noise, strength = how.noise_of(block), how.denoising(block)
    frames = [work.frame for work in works]
    flows = find_flows(frames)
    if block.impulses and how.impulses and strength:
        copies = [frame.copy() for frame in frames]
        smooth = denoise(copies, flows, noise.times(_IMPUTING), range(len(frames)), fast=True)
        for work, estimate in zip(works, smooth, strict=True):
            np.copyto(work.frame, estimate, where=work.impulses)
        del copies, estimate
    monitor.advance(0.1)
    dirt = how.dirt * (block.spotted or not how.fast)
    cleaning = Cleaning(noise, dirt, how.solver, how.fast, block.shot.is_film, marked)
    removed = clean(frames, flows, cleaning)
    for at, (work, removals) in enumerate(zip(works, removed, strict=True)):
        frames[at] = work.frame = with_removals(work.frame, removals)
        for each in removals:
            work.replaced(each.box, each.mask, (each.weights * 254).astype(np.uint8))
    monitor.advance(0.4)
    if not strength:
        return (frames[at] for at in block.wanted)
    if any(removed):
        flows = find_flows(frames)
    return denoise(frames, flows, noise.times(_SHORTFALL * strength), block.wanted, fast=how.fast)
