"""Marks the damage and fills it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from restoration.base.cache import StageCache
from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.media.clip import FrameInfo
from restoration.media.filters import grow
from restoration.media.strokes import Stroke, paint
from restoration.media.window import Window
from restoration.steps.inpaint.filling import Filling
from restoration.steps.inpaint.impulses import find_impulses
from restoration.steps.inpaint.planes import coding_of
from restoration.steps.inpaint.proposals import propose
from restoration.steps.inpaint.settings import InpaintSettings
from restoration.steps.inpaint.whole import fill_whole

_DRAFTED_PIXELS = 10_000  # fewer are soon filled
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
    on_draft: Callable[[Inpainted], None] | None = None,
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
            filling = Filling(missing, coding, cache.get("Fills", None, dict), monitor)
            if on_draft and filling.new_pixels() > _DRAFTED_PIXELS:
                rough = picture.copy()
                filling.draft(np.atleast_3d(rough))
                on_draft(Inpainted(rough, missing, None, ()))
            changes = filling.fill(pixels)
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
        proposed = cache.get("Proposal", key, lambda: propose(picture, settings, cache))
        marked = proposed if mask is None else proposed | mask
    assert marked is not None
    if strokes:
        marked = paint(strokes, "fill", Window.whole(*picture.shape[1::-1]), under=marked)
    if settings.grow:
        marked = grow(marked, settings.grow)
    if picture.dtype.kind == "f":
        marked = marked | ~np.isfinite(np.atleast_3d(picture)).all(2)
    return marked
