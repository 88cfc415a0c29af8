"""Finds the matrices of a stack."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from restoration.base.cache import Cache
from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.base.threads import parallel_map, stream
from restoration.media.clip import Clip, FrameInfo, spaced
from restoration.media.filters import resize
from restoration.media.strokes import Stroke, paint
from restoration.media.window import Window
from restoration.steps.align import motion
from restoration.steps.align.detail import detail_pyramid, level_count, to_grey, working_window
from restoration.steps.align.joint import refine_jointly
from restoration.steps.align.settings import AlignSettings
from restoration.steps.align.start import first_alignment, landmarks_of
from restoration.steps.align.tones import across_exposures
from restoration.steps.align.tracker import Tracker
from restoration.steps.context import Context

_WORKING_SIDE = 1400
_COARSEST_SIDE = 200
_JOINT_PIXELS = 24_000_000  # a longer stack is aligned jointly on a sample, and the rest tracked
_JOINT_FRAMES = (16, 128)
_TRACKER_FRAMES = 12
_SOON_DONE = 7_000_000  # working pixels in all frames
_LEAST_AGREEMENT = 0.04  # chance gives about a quarter of this
_BELOW_USUAL = 0.1


@dataclass(frozen=True)
class Registration:
    """``matrices`` map the reference's pixels to each frame's. A ``failed`` one has the identity.

    ``agreements`` are the shares of each frame that match the rest, and ``steps`` the mean movement
    in each round of the refinement, in pixels.
    """

    reference: int
    matrices: tuple[np.ndarray, ...]
    failed: tuple[int, ...] = ()
    agreements: tuple[float, ...] = ()
    steps: tuple[float, ...] = ()


def register(
    frames: Clip,
    settings: AlignSettings,
    strokes: Sequence[Stroke],
    monitor: Monitor,
    cache: Cache | None = None,
) -> Registration:
    """Align a stack. ``strokes`` use the brushes "focus" and "ignore"."""
    check_stack(frames, settings.reference)
    info, count = frames.infos[0], len(frames)
    window = working_window(info.width, info.height, _WORKING_SIDE)
    region = _region(strokes, window)
    affordable = int(np.clip(_JOINT_PIXELS // region.size, *_JOINT_FRAMES))
    keys = tuple(sorted({*spaced(count, affordable), settings.reference}))
    context = Context(monitor, cache or Cache())
    greys = context.stage("Reading", _greys, frames, keys, window, monitor)
    marks = context.stage("Finding features", landmarks_of, greys)
    with monitor.stage("Matching"):
        start = [np.eye(3)] * len(keys)
        if marks:
            start = first_alignment(marks, keys.index(settings.reference), settings.model, region)
    with monitor.stage("Refining"):
        levels = level_count(region.shape, min(_COARSEST_SIDE, max(region.shape) // 2 + 1))
        pyramids = parallel_map(lambda grey: detail_pyramid(grey, levels), greys)
        refined = refine_jointly(
            pyramids, start, region, model=settings.model, solver=settings.solver, monitor=monitor
        )
        del pyramids
        valid = _valid(refined.agreements)
        matrices = across_exposures(greys, refined.matrices, valid, region, settings.model)
    found = dict(zip(keys, zip(matrices, refined.agreements, strict=True), strict=True))
    if valid.any() and valid.sum() < count:
        with monitor.stage("Following"):
            best = np.flatnonzero(refined.agreements >= np.median(refined.agreements[valid]))
            best = best[:: -(-len(best) // _TRACKER_FRAMES)]
            tracker = Tracker(
                [greys[k] for k in best], [matrices[k] for k in best], settings.model, region
            )
            for lost in np.flatnonzero(~valid):  # a second chance, from the nearest valid frame
                near = min(np.flatnonzero(valid), key=lambda other: abs(other - lost))
                found[keys[lost]] = tracker.track(greys[lost], matrices[near])
            if len(keys) < count:
                found |= _follow(frames, window, tracker, found, monitor)
    found = {index: found.get(index, (np.eye(3), 0.0)) for index in range(count)}
    judged = _judged(list(found.values()), settings, window)
    return replace(judged, steps=tuple(window.step * step for step in refined.steps))


def _greys(
    frames: Clip, indices: Sequence[int], window: Window, monitor: Monitor
) -> list[np.ndarray]:
    def grey_of(index: int) -> np.ndarray:
        monitor.check()
        return to_grey(frames[index], window, linear=frames.infos[index].linear)

    return parallel_map(grey_of, indices)


def is_long(frames: Clip) -> bool:
    """Whether a stack takes more than about a second to align."""
    rows, columns = working_window(frames.whole.width, frames.whole.height, _WORKING_SIDE).shape
    return len(frames) * rows * columns > _SOON_DONE


def pairwise(
    reference: np.ndarray, info: FrameInfo, settings: AlignSettings, strokes: Sequence[Stroke]
) -> Callable[[np.ndarray], np.ndarray]:
    """A function that quickly finds an image's matrix, from the reference alone."""
    window = working_window(info.width, info.height, _WORKING_SIDE // 2)
    grey = to_grey(reference, window, linear=info.linear)
    # At this size a narrow area could vanish, so it is painted as for the real alignment.
    region = _region(strokes, working_window(info.width, info.height, _WORKING_SIDE))
    region = resize(region.astype(np.float32), window.shape) > 0
    tracker = Tracker([grey], [np.eye(3)], settings.model, region)

    def matrix_of(image: np.ndarray) -> np.ndarray:
        found = tracker.track(to_grey(image, window, linear=info.linear), np.eye(3))[0]
        return np.asarray(window.to_full() @ found @ np.linalg.inv(window.to_full()))

    return matrix_of


def check_stack(frames: Clip, reference: int) -> None:
    """Refuse what cannot be aligned."""
    if len(frames) < 2:
        name = frames.infos[0].name if len(frames) else "The input"
        raise InputError(f"{name} is a single picture; aligning needs at least two.")
    if reference >= len(frames):
        raise InputError(
            f"Input {reference} cannot be the reference: they run from 0 to {len(frames) - 1}."
        )
    frames.require_same_size()


def _region(strokes: Sequence[Stroke], window: Window) -> np.ndarray:
    focus = paint(strokes, "focus", window)
    region = (focus if focus.any() else ~focus) & ~paint(strokes, "ignore", window)
    if not region.any():
        raise InputError("The strokes leave nothing to align on; erase some of what is ignored.")
    return region


def _follow(
    frames: Clip,
    window: Window,
    tracker: Tracker,
    known: dict[int, tuple[np.ndarray, float]],
    monitor: Monitor,
) -> dict[int, tuple[np.ndarray, float]]:
    """Track the other frames in order, each from a frame shortly before it."""
    found = dict(known)

    def starts() -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        for index, image in enumerate(frames):
            if index not in known:
                yield index, image, latest[0]

    def track(item: tuple[int, np.ndarray, np.ndarray]) -> tuple[int, tuple[np.ndarray, float]]:
        index, image, start = item
        grey = to_grey(image, window, linear=frames.infos[index].linear)
        return index, tracker.track(grey, start)

    latest = [known[0][0]]
    for index, (matrix, agreement) in stream(track, starts(), ahead=2):
        found[index] = matrix, agreement
        latest[0] = matrix if agreement > _LEAST_AGREEMENT else latest[0]
        monitor.advance(index, len(frames))
    return found


def _valid(agreements: np.ndarray) -> np.ndarray:
    return np.asarray(agreements >= max(_LEAST_AGREEMENT, _BELOW_USUAL * np.median(agreements)))


def _judged(
    found: list[tuple[np.ndarray, float]], settings: AlignSettings, window: Window
) -> Registration:
    """Refer the matrices to the reference at full size, and mark those that cannot be believed."""
    agreements = np.array([agreement for _, agreement in found])
    valid = _valid(agreements)
    valid &= [motion.plausible(matrix, window.shape) for matrix, _ in found]
    valid &= valid[settings.reference]
    to_full = window.to_full()
    matrices = [np.eye(3)] * len(found)
    for index in np.flatnonzero(valid):
        matrix = to_full @ found[index][0] @ np.linalg.inv(to_full @ found[settings.reference][0])
        matrices[index] = np.eye(3) if index == settings.reference else matrix / matrix[2, 2]
    failed = tuple(int(index) for index in np.flatnonzero(~valid) if index != settings.reference)
    return Registration(settings.reference, tuple(matrices), failed, tuple(agreements.tolist()))
