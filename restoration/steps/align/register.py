"""Finds the matrices of a stack."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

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
from restoration.steps.align.detail import (
    detail_pyramid,
    is_noisy,
    level_count,
    to_grey,
    working_window,
)
from restoration.steps.align.faint import MeanTemplate
from restoration.steps.align.joint import refine_jointly
from restoration.steps.align.motion import Estimate
from restoration.steps.align.rotation import as_rotations
from restoration.steps.align.settings import AlignSettings
from restoration.steps.align.start import first_alignment, landmarks_of
from restoration.steps.align.tones import across_exposures
from restoration.steps.align.tracker import Tracker
from restoration.steps.context import Context

_WORKING_SIDE = 1400
_COARSEST_SIDE = 200
_JOINT_PIXELS = 10_000_000  # a longer stack is aligned jointly on a sample, and the rest tracked
_DIM_JOINT_PIXELS = 24_000_000  # since a template needs more frames where photons are few
_JOINT_FRAMES = (16, 128)
_TRACKER_FRAMES = 12
_SOON_DONE = 7_000_000  # working pixels in all frames
_LEAST_AGREEMENT = 0.04  # chance gives about a quarter of this
_BELOW_USUAL = 0.1
_SMALLEST_FAINT = 32  # pixels a side, below which there is no spectrum to learn
_FAINT = 0.3  # noisy frames that agree less, tile by tile, are judged as wholes
_UNMISTAKABLE = 0.7  # a correlation of whole frames that unrelated scenes do not reach

Locate = Callable[[np.ndarray, np.ndarray], Estimate]  # a grey frame, from a starting matrix


@dataclass(frozen=True)
class Registration:
    """``matrices`` map the reference's pixels to each frame's. A ``failed`` one has the identity.

    ``agreements`` are the shares of each frame that match the rest, and ``steps`` the mean movement
    in each round of the refinement, in pixels. ``uncertainties`` are the matrices' standard errors
    in pixels, NaN if failed. If the reference itself failed, the grid is that of ``anchor``.
    """

    reference: int
    matrices: tuple[np.ndarray, ...]
    failed: tuple[int, ...] = ()
    agreements: tuple[float, ...] = ()
    steps: tuple[float, ...] = ()
    uncertainties: tuple[float, ...] = ()
    anchor: int | None = None


def register(
    frames: Clip,
    settings: AlignSettings,
    strokes: Sequence[Stroke],
    monitor: Monitor,
    cache: Cache | None = None,
) -> Registration:
    """Align a stack. ``strokes`` use the brushes "focus" and "ignore"."""
    first = first_reference(settings)
    check_stack(frames, first)
    info, count = frames.infos[0], len(frames)
    window = working_window(info.width, info.height, _WORKING_SIDE)
    region = _region(strokes, window)
    context, pixels = Context(monitor, cache or Cache()), _JOINT_PIXELS
    if count > max(pixels // region.size, _JOINT_FRAMES[0]) and context.cache.get(
        _is_dim, frames, first, window
    ):
        pixels = _DIM_JOINT_PIXELS
    affordable = int(np.clip(pixels // region.size, *_JOINT_FRAMES))
    keys = tuple(sorted({*spaced(count, affordable), first}))
    greys = context.stage("Reading", _greys, frames, keys, window, monitor)
    marks = context.stage("Finding features", landmarks_of, greys)
    with monitor.stage("Matching"):
        start = [np.eye(3)] * len(keys)
        if marks:
            start = first_alignment(marks, keys.index(first), settings.model, region)
    with monitor.stage("Refining"):
        levels = level_count(region.shape, min(_COARSEST_SIDE, max(region.shape) // 2 + 1))
        pyramids = parallel_map(lambda grey: detail_pyramid(grey, levels), greys)
        refined = refine_jointly(
            pyramids, start, region, model=settings.model, solver=settings.solver, monitor=monitor
        )
        del pyramids
        valid = _valid(refined.agreements)
        faint = np.median(refined.agreements) < _FAINT and _mostly_noisy(greys)
        if faint:
            # Chained guesses are worse than none, unless most of them came true.
            start = refined.matrices if valid.mean() > 0.5 else [np.eye(3)] * len(keys)
            template = MeanTemplate(greys, start, settings.model, region)
            estimates = template.align(monitor)
        else:
            matrices = across_exposures(greys, refined.matrices, valid, region, settings.model)
            estimates = list(map(Estimate, matrices, refined.agreements, refined.errors))
    valid = _valid(np.array([each.agreement for each in estimates]))
    found = dict(zip(keys, estimates, strict=True))
    if valid.any() and valid.sum() < count:
        with monitor.stage("Following"):
            locate = template.locate if faint else _locator(greys, estimates, settings, region)
            for lost in () if faint else np.flatnonzero(~valid):  # a second chance
                near = min(np.flatnonzero(valid), key=lambda other: abs(other - lost))
                found[keys[lost]] = locate(greys[lost], estimates[near].matrix)
            if len(keys) < count:
                found |= _follow(frames, window, locate, found, monitor)
    missing = Estimate(np.eye(3), 0.0, np.inf)
    judged = _judged([found.get(index, missing) for index in range(count)], settings, window)
    return replace(judged, steps=tuple(window.step * step for step in refined.steps))


def first_reference(settings: AlignSettings) -> int:
    """The frame that alignment starts from; the best one is known only afterwards."""
    return settings.reference if isinstance(settings.reference, int) else 0


def _is_dim(frames: Clip, index: int, window: Window) -> bool:
    return _mostly_noisy(_greys(frames, [index], window, Monitor()))


def _mostly_noisy(greys: Sequence[np.ndarray]) -> bool:
    return min(greys[0].shape) >= _SMALLEST_FAINT and 2 * sum(map(is_noisy, greys)) > len(greys)


def _locator(
    greys: Sequence[np.ndarray],
    estimates: Sequence[Estimate],
    settings: AlignSettings,
    region: np.ndarray,
) -> Locate:
    """Finds a frame among the best aligned ones: by tiles, or as a whole if it is too noisy."""
    agreements = np.array([each.agreement for each in estimates])
    best = np.flatnonzero(agreements >= np.median(agreements[_valid(agreements)])).tolist()
    best = best[:: -(-len(best) // _TRACKER_FRAMES)]
    known = [greys[k] for k in best], [estimates[k].matrix for k in best], settings.model, region
    tracker, template = Tracker(*known), lru_cache(lambda: MeanTemplate(*known))
    least = _least_agreement(agreements)

    def locate(grey: np.ndarray, start: np.ndarray) -> Estimate:
        found = tracker.locate(grey, start)
        if found.agreement < least and _mostly_noisy([grey]):
            return template().locate(grey, start)
        if found.agreement < least and min(grey.shape) >= _SMALLEST_FAINT:  # it may be blurred
            whole = template().locate(grey, start)
            return whole if whole.agreement > _UNMISTAKABLE else found
        return found

    return locate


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
    locate: Locate,
    known: dict[int, Estimate],
    monitor: Monitor,
) -> dict[int, Estimate]:
    """Track the other frames in order, each from a frame shortly before it."""
    found = dict(known)

    def starts() -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        for index, image in enumerate(frames):
            if index not in known:
                yield index, image, latest[0]

    def track(item: tuple[int, np.ndarray, np.ndarray]) -> tuple[int, Estimate]:
        index, image, start = item
        grey = to_grey(image, window, linear=frames.infos[index].linear)
        return index, locate(grey, start)

    latest = [known[0].matrix]
    for index, estimate in stream(track, starts(), ahead=2):
        found[index] = estimate
        latest[0] = estimate.matrix if estimate.agreement > _LEAST_AGREEMENT else latest[0]
        monitor.advance(index, len(frames))
    return found


def _least_agreement(agreements: np.ndarray) -> float:
    return max(_LEAST_AGREEMENT, _BELOW_USUAL * float(np.median(agreements)))


def _valid(agreements: np.ndarray) -> np.ndarray:
    return np.asarray(agreements >= _least_agreement(agreements))


def _judged(found: list[Estimate], settings: AlignSettings, window: Window) -> Registration:
    """Refer the matrices to the reference at full size, and mark those that cannot be believed."""
    agreements = np.array([each.agreement for each in found])
    errors = np.array([each.error for each in found])
    valid = _valid(agreements) & [motion.plausible(each.matrix, window.shape) for each in found]
    reference = first_reference(settings)
    if valid.sum() < 2:
        valid = np.arange(len(found)) == reference
    elif settings.reference == "auto":  # blur, noise and occlusion all raise a frame's error
        reference = min(np.flatnonzero(valid).tolist(), key=lambda k: errors[k] / agreements[k])
    anchor = min(np.flatnonzero(valid).tolist(), key=lambda index: abs(index - reference))
    matrices = np.tile(np.eye(3), (len(found), 1, 1))
    moved = valid & (np.arange(len(found)) != anchor)
    errors = np.where(moved, np.hypot(errors, errors[anchor]), np.nan)
    if moved.any():
        own = np.array([each.matrix for each in found])[moved] @ np.linalg.inv(found[anchor].matrix)
        if settings.model == "homography":
            own, errors[moved] = as_rotations(own, errors[moved], window.shape)
        own = window.to_full() @ own @ np.linalg.inv(window.to_full())
        matrices[moved] = own / own[:, 2:, 2:]
    errors = np.where(np.isfinite(errors), window.step * errors, np.nan)
    errors[anchor] = 0
    return Registration(
        reference,
        tuple(matrices),
        tuple(np.flatnonzero(~valid).tolist()),
        tuple(agreements.tolist()),
        uncertainties=tuple(errors.tolist()),
        anchor=None if anchor == reference else anchor,
    )
