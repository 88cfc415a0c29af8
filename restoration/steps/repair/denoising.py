"""Removes noise from consecutive frames: like patches along the motion form low-rank matrices."""

import threading
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import cv2
import numpy as np

from restoration.base.threads import leaf_stream, thread_count
from restoration.solvers.batched.shrinkage import shrink, wiener
from restoration.steps.repair.noise import COSINES, DCT, Noise
from restoration.steps.repair.patches import (
    SIDE,
    Search,
    averaging_change,
    find_groups,
    gather,
    scatter,
)
from restoration.steps.repair.whitening import Whitening

_FIRST = Search(patches=32, reach=1, span=8, step=8, cover=1)
_SECOND = Search(patches=48, reach=1, span=11, step=6, cover=5)
_CUT = 1.35  # times the Marchenko-Pastur edge: the noise of overlapping patches spreads beyond it
_PILOT_VARIANCE = 0.75
_GUIDE_BLUR = 0.8  # pixels; on raw frames, patches would be matched for their noise
_STRIP = 96  # rows that are matched in one job
_BATCH = 2048  # patches that are filtered in one job
_BASIS = np.ascontiguousarray([DCT.T, DCT])
_COSINES = np.ascontiguousarray([COSINES, COSINES.T], np.float32)
_WINDOW = np.outer(np.kaiser(SIDE, 2), np.kaiser(SIDE, 2)).astype(np.float32)


def denoise(
    frames: Sequence[np.ndarray], flows: np.ndarray, noise: Noise, wanted: range, *, fast: bool
) -> Iterator[np.ndarray]:
    """Each ``wanted`` frame without its noise. The others only lend patches.

    The results are the ``frames`` themselves, which are overwritten: fresh memory of their size
    is slow to come by. ``flows`` are as `find_groups` takes them.
    """
    height, width, _ = frames[0].shape
    whitening = Whitening(noise)
    white = np.empty((whitening.channels, len(frames), height, width), np.float32)
    guide = white[0] if fast else np.empty(white.shape[1:], np.float32)

    def prepare(index: int) -> None:
        whitening.whiten(frames[index], white[:, index])
        if not fast:
            cv2.GaussianBlur(white[0, index], (5, 5), _GUIDE_BLUR, guide[index])

    list(leaf_stream(prepare, range(len(frames))))
    if fast:
        own = threading.local()

        def finish(index: int) -> np.ndarray:
            if not hasattr(own, "change"):
                own.change = np.empty(white[:, 0].shape, np.float32)
            change = averaging_change(white, flows, index, _COSINES, _WINDOW, own.change)
            return whitening.changed(frames[index], change, in_place=True)

        return leaf_stream(finish, wanted, ahead=thread_count())
    everyone = range(len(frames))
    groups = _groups(guide, flows, everyone, _FIRST)
    guide = white[0]  # frees it
    pilot = _filtered(white, groups, everyone, lambda matrices, _: shrink(matrices, _BASIS, _CUT))
    groups = _groups(pilot[0], flows, wanted, _SECOND)
    clean = _filtered(white, groups, wanted, partial(_wiener, pilot))
    return leaf_stream(
        lambda at: whitening.changed(frames[at], clean[:, at] - white[:, at], in_place=True), wanted
    )


def _wiener(pilot: np.ndarray, matrices: np.ndarray, groups: np.ndarray) -> None:
    wiener(matrices, gather(pilot, groups), _BASIS, _PILOT_VARIANCE)


def _groups(guide: np.ndarray, flows: np.ndarray, covered: range, search: Search) -> np.ndarray:
    """With few frames the search widens, so that it still has a choice."""
    length, height, _ = guide.shape
    frames = min(length, 2 * search.span + 1)
    choices = (2 * search.reach + 1) ** 2 * (2 * search.span + 1)
    search = search._replace(reach=round((np.sqrt(choices / frames) - 1) / 2))

    def match(top: int) -> np.ndarray:
        rows = top, min(top + _STRIP, height)
        return find_groups(guide, flows, (covered.start, covered.stop), rows, search)

    return np.concatenate(list(leaf_stream(match, range(0, height, _STRIP))))


def _filtered(
    white: np.ndarray,
    groups: np.ndarray,
    covered: range,
    apply: Callable[[np.ndarray, np.ndarray], None],
) -> np.ndarray:
    """Patches are summed by one thread in a fixed order, so the result is always the same."""
    sums = np.zeros((len(white) + 1, *white.shape[1:]), np.float32)

    def work(batch: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        matrices = gather(white, batch)
        apply(matrices, batch)
        return matrices, batch

    for matrices, batch in leaf_stream(work, np.array_split(groups, groups.size // _BATCH + 1)):
        scatter(matrices, batch, _WINDOW, sums)
    sums[:-1, covered.start : covered.stop] /= sums[-1, covered.start : covered.stop]
    return sums[:-1]
