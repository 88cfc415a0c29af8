"""A surveyed clip, from which any repaired frame can be had."""

import bisect
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from restoration.base.cache import Cache
from restoration.base.monitor import Monitor
from restoration.media.clip import Clip
from restoration.media.strokes import Stroke
from restoration.steps.repair.blocks import Block, blocks_of
from restoration.steps.repair.fields import Field, woven
from restoration.steps.repair.levels import Levels
from restoration.steps.repair.restoring import (
    REPLACED,
    Restored,
    Strengths,
    Track,
    lit,
    restore,
    unscratched,
)
from restoration.steps.repair.survey import Shot, survey
from restoration.steps.repair.whitening import Whitening

_COMBED = 0.4  # the share of sampled frames from which a clip is interlaced, whatever it says


class Plan:
    """A track's shots and blocks, with the first frame of each block."""

    def __init__(self, track: Track, shots: list[Shot]) -> None:
        self.track, self.shots, pixels = track, shots, track.whole.width * track.whole.height
        self.blocks = [block for shot in shots for block in blocks_of(shot, pixels)]
        self.starts = [block.frames.start for block in self.blocks]

    def block_at(self, index: int) -> Block:
        """The block that gives a frame."""
        return self.blocks[bisect.bisect_right(self.starts, index) - 1]


def plan(clip: Clip, fields: str, impulses: float, monitor: Monitor) -> tuple[Plan, ...]:
    """One plan for a progressive clip, or one for each field."""
    levels, whole = Levels.of(clip), clip.whole

    def planned(part: Clip, rows: slice) -> Plan:
        return Plan(Track(part, levels, whole, rows), survey(part, levels, impulses, monitor))

    if fields == "progressive" or (fields == "auto" and not clip.infos[0].interlaced):
        only = planned(clip, slice(None))
        combed = [sample.combed for shot in only.shots for sample in shot.samples]
        if fields == "progressive" or len(clip) == 1 or np.mean(combed) < _COMBED:
            return (only,)
    return tuple(planned(Field(clip, parity), slice(parity, None, 2)) for parity in range(2))


@dataclass(frozen=True, eq=False)
class RepairModel:
    """``keep`` blocks of each plan stay in the cache. ``strokes`` have spans, not frames."""

    plans: tuple[Plan, ...]
    how: Strengths
    grain: float
    strokes: tuple[Stroke, ...]
    cache: Cache
    keep: int

    def restored(self, plan: Plan, index: int, monitor: Monitor | None = None) -> Restored:
        """One frame or field, from its block."""
        block, numbers = plan.block_at(index), plan.track.clip.numbers
        shot = block.shot.frames
        first, last = (
            numbers[shot[block.window[0]]],
            numbers[max(shot[block.window[-1]], block.frames[-1])],
        )
        strokes = tuple(
            each
            for each in self.strokes
            if each.brush == "repair"
            and (not each.span or (each.span[0] <= last and first <= each.span[1]))
        )
        arguments = plan.track, block, self.how, strokes, monitor or Monitor()
        made = self.cache.get(restore, *arguments, keep=self.keep * len(self.plans))
        return made[index - block.frames.start]

    def frame(self, index: int) -> np.ndarray:
        """The repaired frame, in the input's form."""
        return woven([self._finished(plan, index) for plan in self.plans])

    def weights(self, index: int) -> np.ndarray:
        """H x W of uint8, dark where dirt, an impulse or a scratch was removed."""
        parts = []
        for plan in self.plans:
            made, left = (
                self.restored(plan, index),
                plan.track.painted(self.strokes, "leave", index),
            )
            weights = (
                np.full(made.image.shape[:2], 255, np.uint8)
                if made.weights is None
                else made.weights
            )
            parts.append(weights if left is None else np.where(left, np.uint8(255), weights))
        return woven(parts)

    def _finished(self, plan: Plan, index: int) -> np.ndarray:
        """With grain put back, and with what is to be left as it was, but for flicker."""
        made, block, levels = self.restored(plan, index), plan.block_at(index), plan.track.levels
        left, place = plan.track.painted(self.strokes, "leave", index), block.place_of(index)
        denoised = self.how.denoising(block) > 0
        grain = (
            self.grain if denoised else float(made.weights is not None and block.noise_share > 0)
        )
        if left is None and not grain:
            return made.result
        steady, frame = (
            lit(levels.working(made.image), block, place, self.how),
            levels.working(made.result),
        )
        if grain:
            grainy = unscratched(steady, block, place, self.how)[0]
            if made.weights is not None:
                seed = plan.track.clip.numbers[block.shot.frames[place]], self.plans.index(plan)
                new = _with_grain(frame, block, self.how, seed)
                grainy = np.where(made.weights[..., None] < REPLACED, new, grainy)
            frame = frame + np.float32(grain) * (grainy - frame)
        return levels.stored(
            frame if left is None else np.where(left[..., None], steady, frame), made.image
        )


def _with_grain(frame: np.ndarray, block: Block, how: Strengths, seed: Sequence[int]) -> np.ndarray:
    """New grain with the measured spectrum, colour and dependence on brightness."""
    whitening = Whitening(how.noise_of(block))
    shape = whitening.channels, *frame.shape[:2]
    return whitening.changed(frame, np.random.default_rng(seed).standard_normal(shape, np.float32))
