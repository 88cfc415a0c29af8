"""One pass through a clip, in a window of frames that slides, which fills every masked pixel."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from restoration.base.monitor import Monitor
from restoration.base.threads import stream
from restoration.media.clip import Clip
from restoration.media.cuts import LAG, CutFinder
from restoration.media.derived import finite
from restoration.steps.context import NewShelf, Shelf
from restoration.steps.inpaint.clips.carrying import Carrier
from restoration.steps.inpaint.clips.masks import Masks
from restoration.steps.inpaint.clips.motion import hops
from restoration.steps.inpaint.clips.propagation import Link, propagated
from restoration.steps.inpaint.clips.regions import (
    Crop,
    Region,
    Shown,
    as_shown,
    crop_of,
    regions_of,
)

_REACH, _LEAST_REACH = 40, 4  # frames to each side from which a hole is filled
_WINDOW_BYTES = 700 * 2**20  # large regions get a shorter reach
_SKETCH_ROWS = 100  # are enough to find cuts in
_WORKING_BYTES = 27  # for each working pixel: a view and two flows


@dataclass(frozen=True, eq=False)
class Fills:
    """By frame: the masked pixels' ``values`` in reading order, and how many no frame showed."""

    values: Shelf
    unseen: np.ndarray
    reach: int


class _Frame(NamedTuple):
    number: int
    starts_shot: bool
    crops: list[Crop]


def fill_clip(clip: Clip, masks: Masks, shelf: NewShelf, monitor: Monitor) -> Fills:
    """Each frame is decoded once, and only if a hole is within reach of it."""
    info, regions = clip.infos[0], regions_of(masks.ever, clip.infos[0].interlaced)
    each = sum(
        masks.ever[region.box].size * (info.channels * info.dtype.itemsize + 1)
        + region.shape[0] * region.shape[1] * _WORKING_BYTES
        for region in regions
    )
    reach = min(max(_WINDOW_BYTES // (2 * each + 1), _LEAST_REACH), _REACH)
    near = np.convolve(masks.areas > 0, np.ones(2 * reach + 1))[reach:-reach]
    wanted = np.flatnonzero(near).tolist()
    fills = Fills(shelf(), np.zeros(len(clip), int), reach)
    shown = as_shown(source := finite(clip))
    frames = _frames(source, wanted, masks, regions, shown)
    windows = _windows(stream(_linked, _with_previous(frames)), reach)
    carriers = [Carrier(shown, monitor.quiet()) for _ in regions]
    canvas = np.zeros((info.height, info.width, info.channels), info.dtype)
    for done, (index, found) in enumerate(zip(wanted, stream(_filled, windows), strict=True), 1):
        for region, carrier, (link, pixels, unseen) in zip(regions, carriers, found, strict=True):
            fills.unseen[index] += np.count_nonzero(unseen)
            canvas[region.box] = carrier.complete(link, pixels, unseen, clip.infos[index])
        box, hole = masks.part(index)
        fills.values[index] = (canvas[box][hole],)
        monitor.advance(done, len(wanted))
    return fills


def _frames(
    clip: Clip, wanted: list[int], masks: Masks, regions: list[Region], shown: Shown
) -> Iterator[_Frame]:
    """The regions of the wanted frames, a few late, as a cut shows only in the frames after it."""
    waiting, finder = deque[tuple[int, list[Crop]]](), CutFinder()

    def cut_out(index: int, image: np.ndarray) -> tuple[list[Crop], np.ndarray]:
        mask, step = masks[index], max(len(image) // _SKETCH_ROWS, 1)
        crops = [crop_of(image[r.box], mask[r.box].copy(), r.shape, shown) for r in regions]
        return crops, shown(np.ascontiguousarray(image[::step, ::step]))

    def release(place: int, crops: list[Crop]) -> _Frame:
        return _Frame(wanted[place], finder.is_cut(place), crops)

    images = zip(wanted, clip.select(wanted), strict=True)
    for place, (crops, sketch) in enumerate(stream(lambda job: cut_out(*job), images, ahead=2)):
        finder.add(sketch)
        waiting.append((place, crops))
        if len(waiting) > LAG:
            yield release(*waiting.popleft())
    yield from (release(*each) for each in waiting)


def _with_previous(frames: Iterable[_Frame]) -> Iterator[tuple[_Frame | None, _Frame]]:
    before = None
    for frame in frames:
        follows = before and before.number + 1 == frame.number and not frame.starts_shot
        yield before if follows else None, frame
        before = frame


def _linked(pair: tuple[_Frame | None, _Frame]) -> list[Link]:
    before, frame = pair
    if before is None:
        return list(map(Link, frame.crops))
    pairs = zip(before.crops, frame.crops, strict=True)
    return [Link(crop, *hops(earlier.view, crop.view)) for earlier, crop in pairs]


def _windows(frames: Iterable[list[Link]], reach: int) -> Iterator[tuple[list[list[Link]], int]]:
    """For each frame, those within reach, and its own place among them."""
    window: deque[list[Link]] = deque(maxlen=2 * reach + 1)
    for frame in frames:
        window.append(frame)
        if len(window) > reach:
            yield list(window), len(window) - 1 - reach
    for place in range(max(len(window) - reach, 0), len(window)):
        start = max(place - reach, 0)
        yield list(window)[start:], place - start


def _filled(job: tuple[list[list[Link]], int]) -> list[tuple[Link, np.ndarray, np.ndarray]]:
    window, place = job
    return [(links[place], *propagated(links, place)) for links in zip(*window, strict=True)]
