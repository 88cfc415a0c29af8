"""Marks the damage and fills it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from restoration.base.cache import Cache
from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.media.clip import FrameInfo
from restoration.media.filters import dilate
from restoration.media.strokes import Stroke, paint
from restoration.media.window import Window
from restoration.steps.context import Context
from restoration.steps.inpaint.filling import Filling, Fills
from restoration.steps.inpaint.healing import heal
from restoration.steps.inpaint.impulses import find_impulses
from restoration.steps.inpaint.planes import Coding, coding_of
from restoration.steps.inpaint.proposals import PROPOSAL_SETTINGS, propose
from restoration.steps.inpaint.settings import InpaintSettings
from restoration.steps.inpaint.whole import fill_whole
from restoration.steps.low_rank import LOW_RANK, Solving
from restoration.steps.result import Result

_PREVIEWED_PIXELS = 10_000  # fewer are soon filled
_OUTLIER = 0.7  # a mean weight below this: one channel in three is enough
_MOST_WHOLE_PIXELS = 4_000_000


@dataclass(frozen=True, eq=False)
class Damage:
    """What is ``missing``: all that is ``marked``, and pixels with a ``stray`` sample."""

    missing: np.ndarray
    marked: np.ndarray
    stray: np.ndarray | None


@dataclass(frozen=True, eq=False)
class Inpainted:
    """The ``restored`` image, what was ``missing``, and the solver's ``weights`` if it ran.

    After healing, ``missing`` includes the healed pixels, and ``filled`` is what it was before.
    """

    restored: np.ndarray
    missing: np.ndarray
    weights: np.ndarray | None = None
    changes: Sequence[float] = ()
    fills: Fills = field(default_factory=dict)
    filled: np.ndarray | None = None


def fit_inpaint(
    source: tuple[np.ndarray, FrameInfo],
    mask: np.ndarray | None,
    settings: InpaintSettings,
    strokes: Sequence[Stroke],
    context: Context,
    present: Callable[[Inpainted], Result[Inpainted]] | None = None,
) -> Inpainted:
    """Fill what ``mask``, the proposal and the strokes mark; then heal from the sources."""
    (image, info), cache, monitor = source, context.cache, context.monitor
    reads = settings.only(*PROPOSAL_SETTINGS, "grow", "impulse")
    marks = tuple(stroke for stroke in strokes if stroke.offset is None or stroke.erase)
    heals = tuple(stroke for stroke in strokes if stroke.brush == "heal")
    damage = context.stage("Finding the damage", _damage, image, mask, reads, marks, cache)
    if damage.missing.all():
        raise InputError(
            f"All of {info.name} is marked as damaged, so nothing is left to fill from."
        )
    coding = cache.get(coding_of, image, info.linear)
    outliers = settings.method == LOW_RANK
    if outliers or (settings.method == "whole" and damage.missing.any()):
        if damage.missing.size > _MOST_WHOLE_PIXELS:
            raise InputError(
                f"{info.name} is over the whole-picture model's limit of 4 megapixels."
            )
        arguments = image, coding, damage, Solving.of(settings), settings.rank, outliers, monitor
        found = context.stage("Filling", _as_one_matrix, *arguments)
    else:
        if monitor.on_preview and present:
            filling = _filling(image, coding, damage, monitor, cache)

            def preview() -> Result[Inpainted]:
                rough = Inpainted(filling.rough(image), damage.missing)
                return present(_healed(rough, coding, heals, monitor) if heals else rough)

            if filling.new_pixels() > _PREVIEWED_PIXELS:
                context.preview(preview)
        found = context.stage("Filling", _by_patches, image, coding, damage, monitor, cache)
    return context.stage("Healing", _healed, found, coding, heals, monitor) if heals else found


def _healed(
    found: Inpainted, coding: Coding, strokes: Sequence[Stroke], monitor: Monitor
) -> Inpainted:
    restored, healed = heal(found.restored, coding, strokes, monitor)
    return replace(found, restored=restored, missing=found.missing | healed, filled=found.missing)


def _damage(
    image: np.ndarray,
    mask: np.ndarray | None,
    settings: InpaintSettings,
    strokes: Sequence[Stroke],
    cache: Cache,
) -> Damage:
    marked = np.zeros(image.shape[:2], bool) if mask is None else mask
    if settings.find != "nothing":
        reads = InpaintSettings.only(settings, *PROPOSAL_SETTINGS)
        marked = marked | cache.get(propose, image, reads)
    if strokes:
        whole = Window.whole(*image.shape[1::-1])
        marked = paint(strokes, "fill", whole, under=marked)
        if any(stroke.brush == "heal" for stroke in strokes):  # without a source, it is a fill
            marked |= paint(strokes, "heal", whole)
    if settings.grow:
        marked = dilate(marked, settings.grow)
    if image.dtype.kind == "f":
        marked = marked | ~np.isfinite(np.atleast_3d(image)).all(2)
    stray = find_impulses(image, marked) if settings.impulse else None
    return Damage(marked if stray is None else marked | stray.any(2), marked, stray)


def _filling(
    image: np.ndarray, coding: Coding, damage: Damage, monitor: Monitor, cache: Cache
) -> Filling:
    earlier = cache.last(_by_patches, image, coding)
    return Filling(damage.missing, coding, earlier.fills if earlier else {}, monitor)


def _by_patches(
    image: np.ndarray, coding: Coding, damage: Damage, monitor: Monitor, cache: Cache
) -> Inpainted:
    restored = image.copy()
    fills = _filling(image, coding, damage, monitor, cache).fill(np.atleast_3d(restored))
    histories = [changes for _, changes in fills.values() if changes]
    changes = np.mean(histories, 0).tolist() if histories else []
    return Inpainted(_spared(restored, image, damage), damage.missing, None, changes, fills)


def _as_one_matrix(
    image: np.ndarray,
    coding: Coding,
    damage: Damage,
    solving: Solving,
    rank: int,
    outliers: bool,
    monitor: Monitor,
) -> Inpainted:
    restored, missing = image.copy(), damage.missing
    planes, weights, changes = fill_whole(coding.encode(image), missing, solving, rank, monitor)
    if outliers:
        missing = missing | (weights < _OUTLIER)
        damage = replace(damage, marked=damage.marked | (missing & ~damage.missing))
    np.atleast_3d(restored)[missing] = coding.decode(planes)[missing]
    return Inpainted(_spared(restored, image, damage), missing, weights, changes)


def _spared(restored: np.ndarray, image: np.ndarray, damage: Damage) -> np.ndarray:
    """Put back the other channels of a pixel with one stray sample."""
    if damage.stray is not None:
        pixels = np.atleast_3d(restored)
        valid = np.ones(pixels.shape, bool)
        valid[..., : damage.stray.shape[2]] = ~damage.stray
        np.copyto(pixels, np.atleast_3d(image), where=valid & ~damage.marked[..., None])
    return restored
