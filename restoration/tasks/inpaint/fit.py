"""Marks the damage and fills it, repeating only the areas that changed."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from restoration.base.cache import StageCache
from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.base.threads import stream, thread_count
from restoration.imaging.filters import grow
from restoration.imaging.frames import FrameInfo
from restoration.imaging.strokes import Stroke, paint
from restoration.imaging.window import Window
from restoration.tasks.inpaint.areas import Area, split_damage
from restoration.tasks.inpaint.impulses import find_impulses
from restoration.tasks.inpaint.patches import Effort, effort_for, fill_patches
from restoration.tasks.inpaint.planes import Coding, coding_of
from restoration.tasks.inpaint.proposals import propose
from restoration.tasks.inpaint.settings import InpaintSettings
from restoration.tasks.inpaint.texture import fill_texture
from restoration.tasks.inpaint.whole import fill_whole

_Fill = tuple[np.ndarray, list[float]]  # an area's own pixels, and each round's change
_MOST_WHOLE_PIXELS = 4_000_000


@dataclass(frozen=True)
class Inpainted:
    """The ``restored`` picture, what was ``missing``, and the solver's ``weights`` if it ran."""

    restored: np.ndarray
    missing: np.ndarray
    weights: np.ndarray | None
    changes: Sequence[float]


def fit_inpaint(
    source: tuple[np.ndarray, FrameInfo],
    mask: np.ndarray | None,
    settings: InpaintSettings,
    strokes: Sequence[Stroke],
    monitor: Monitor,
    cache: StageCache,
) -> Inpainted:
    """Fill what ``mask``, the proposal and the strokes of the brush "fill" mark."""
    picture, info = source
    with monitor.stage("Finding the damage"):
        marked = _marked(picture, mask, settings, strokes, cache)
        stray = find_impulses(picture, marked) if settings.impulse else None
        missing = marked if stray is None else marked | stray.any(2)
    if missing.all():
        raise InputError(
            f"All of {info.name} is marked as damaged, so nothing is left to fill from."
        )
    coding = cache.get("Coding", None, lambda: coding_of(picture, linear=info.linear))
    restored, weights = picture.copy(), None
    pixels = np.atleast_3d(restored)
    with monitor.stage("Filling"):
        if settings.method == "whole" and missing.any():
            if missing.size > _MOST_WHOLE_PIXELS:
                raise InputError(
                    f"{info.name} is over the whole-picture model's limit of 4 megapixels."
                )
            planes, weights, changes = fill_whole(
                coding.encode(picture), missing, settings.solver, settings.rank, monitor
            )
            pixels[missing] = coding.decode(planes)[missing]
        else:
            changes = _fill_areas(pixels, missing, coding, monitor, cache.get("Fills", None, dict))
    if stray is not None:  # the other channels of a pixel with one stray sample are sound
        sound = np.ones(pixels.shape, bool)
        sound[..., : stray.shape[2]] = ~stray
        np.copyto(pixels, np.atleast_3d(picture), where=sound & ~marked[..., None])
    return Inpainted(restored, missing, weights, changes)


def _marked(
    picture: np.ndarray,
    mask: np.ndarray | None,
    settings: InpaintSettings,
    strokes: Sequence[Stroke],
    cache: StageCache,
) -> np.ndarray:
    key = (settings.find, settings.sensitivity, settings.colour)
    marked = mask
    if settings.find != "nothing" or mask is None:
        proposed = cache.get("Proposal", key, lambda: propose(picture, settings))
        marked = proposed if mask is None else proposed | mask
    assert marked is not None
    if strokes:
        marked = paint(strokes, "fill", Window.whole(*picture.shape[1::-1]), under=marked)
    if settings.grow:
        marked = grow(marked, settings.grow)
    if picture.dtype.kind == "f":
        marked = marked | ~np.isfinite(np.atleast_3d(picture)).all(2)
    return marked


def _fill_areas(
    pixels: np.ndarray,
    missing: np.ndarray,
    coding: Coding,
    monitor: Monitor,
    fills: dict[object, _Fill],
) -> list[float]:
    """Fill ``pixels`` in place, reusing and then replacing the earlier ``fills``."""
    large, small, spread = split_damage(missing)
    missing, used = missing.copy(), {}

    def fill(job: tuple[Area, Effort | None]) -> tuple[Area, object, _Fill]:
        area, effort = job
        part, hole = pixels[area.window.slices], missing[area.window.slices]
        content = hashlib.sha256(
            b"".join(map(bytes, (np.packbits(hole), np.packbits(area.own), part[~hole])))
        )
        key = (area.window, effort, content.digest())
        if key not in fills:
            planes, changes = coding.encode(part), list[float]()
            if effort is None:
                planes = fill_texture(planes, hole, monitor)
            else:
                planes, changes = fill_patches(planes, hole, effort, monitor)
            fills[key] = coding.decode(planes)[area.own], changes
        return area, key, fills[key]

    for areas, effort in ((large, None), (small, effort_for(spread))):
        jobs = [(area, effort) for area in areas]
        # A few areas share the threads one after another; many take a thread each.
        many = len(jobs) > (2 * thread_count() if effort else 1)
        for area, key, found in stream(fill, jobs) if many else map(fill, jobs):
            pixels[area.window.slices][area.own], used[key] = found[0], found
            monitor.advance(len(used), len(large) + len(small))
        for area in areas:
            missing[area.window.slices][area.own] = False
    fills.clear()
    fills.update(used)
    histories = [changes for _, changes in used.values() if changes]
    return list(np.mean(histories, 0).tolist()) if histories else []
