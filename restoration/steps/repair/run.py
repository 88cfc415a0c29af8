"""The repair step."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from restoration.base.cache import Cache
from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.media.clip import Clip
from restoration.media.comparison import Comparison, frame_pairs, peak_of
from restoration.media.derived import MAP, Derived, Held, Rendered
from restoration.media.excerpt import between
from restoration.media.strokes import Stroke, numbered
from restoration.steps.context import Context
from restoration.steps.repair.findings import charts, findings
from restoration.steps.repair.model import Plan, RepairModel, plan
from restoration.steps.repair.restoring import Strengths
from restoration.steps.repair.settings import KINDS, RepairSettings
from restoration.steps.result import Layer, Result, restored_clip

_SMALLEST_SIDE = 32  # each field must hold a few patches
_PREVIEW_FRAMES = 5  # around the one that is shown
_PREVIEWED_PIXELS = 1_000_000  # in all frames; a smaller clip is soon done
_KEPT_BLOCKS, _WATCHED_BLOCKS = 2, 64  # for an export, and for a viewer that plays them again
_SCORED_FRAMES = 120  # the first; a spread would need every block


def run(
    source: Clip, settings: RepairSettings, strokes: Sequence[Stroke], context: Context
) -> Result[RepairModel | None]:
    """Survey a clip. Its blocks are repaired as their frames are asked for."""
    clip = context.cache.get(_checked, source, settings.start, settings.end, context.cache)
    strokes = numbered(strokes, clip.numbers)
    if len(clip) * clip.whole.width * clip.whole.height > _PREVIEWED_PIXELS:
        context.preview(partial(_preview, clip, settings, strokes))
    arguments = clip, settings.fields, settings.impulses_strength, context.monitor
    plans = context.stage("Measuring the damage", plan, *arguments)
    watched = context.monitor.on_preview is not None
    keep = _WATCHED_BLOCKS if watched else _KEPT_BLOCKS
    model = _model(plans, settings, strokes, context.cache, keep)
    if watched:
        context.stage("Repairing", _begin, plans, settings, strokes, context.cache, context.monitor)
    layers = _layers(clip, model.frame, model.weights, context.cache)
    files = restored_clip(layers["restored"].clip, settings.codec)
    files |= {"weights/NNNN.png": layers["weights"].clip} if settings.weights else {}
    return Result(
        layers,
        model,
        lambda _: files,
        partial(_compare, clip, layers["restored"].clip),
        estimates=context.cache.get(findings, plans),
        warnings=_warnings(clip, plans, settings),
        charts=partial(charts, plans),
        blocks=plans[0].starts,
    )


def _checked(source: Clip, start: float | None, end: float | None, cache: Cache) -> Clip:
    clip = between(source, start, end)
    clip.require_same_size()
    info = clip.infos[0]
    if min(info.width, info.height) < _SMALLEST_SIDE:
        raise InputError(
            f"{info.name} is {info.width}×{info.height} pixels; "
            f"a repair needs at least {_SMALLEST_SIDE} each way."
        )
    held = Held(clip, cache)  # a short clip is decoded once, not again after the survey
    return held if held.fits else clip


def _model(
    plans: tuple[Plan, ...],
    settings: RepairSettings,
    strokes: tuple[Stroke, ...],
    cache: Cache,
    keep: int,
) -> RepairModel:
    strengths = {kind: settings.strength(kind) for kind in KINDS}
    how = Strengths(
        **strengths, noise_level=settings.noise_level, fast=settings.fast, solver=settings.solver
    )
    return RepairModel(plans, how, settings.grain, strokes, cache, keep)


def _begin(
    plans: tuple[Plan, ...],
    settings: RepairSettings,
    strokes: tuple[Stroke, ...],
    cache: Cache,
    monitor: Monitor,
) -> bool:
    """Make the first block while the preview shows, with progress and a chance to cancel."""
    model = _model(plans, settings, strokes, cache, _WATCHED_BLOCKS)
    return all(model.restored(each, 0, monitor) for each in plans)


def _layers(
    clip: Clip,
    frame: Callable[[int], np.ndarray],
    weights: Callable[[int], np.ndarray],
    cache: Cache,
) -> dict[str, Layer]:
    restored = Rendered(clip, lambda index, window: window.cut(cache.recent(frame, index)))
    removed = Rendered(clip, lambda index, window: window.cut(weights(index)), **MAP)
    return {
        "input": Layer("Input", "before", clip),
        "restored": Layer("Repaired", "after", restored),
        "weights": Layer("Removed", "weights", removed),
    }


def _preview(
    clip: Clip, settings: RepairSettings, strokes: tuple[Stroke, ...]
) -> Result[RepairModel | None]:
    """Each frame from the few around it, in the fast way."""
    near = _Near(clip, replace(settings, fast=True), strokes)
    return Result(_layers(clip, near.frame, near.weights, Cache()), None)


class _Near:
    def __init__(self, clip: Clip, settings: RepairSettings, strokes: tuple[Stroke, ...]) -> None:
        self._clip, self._settings, self._strokes, self._cache = clip, settings, strokes, Cache()

    def frame(self, index: int) -> np.ndarray:
        return self._cache.recent(self._from, self._first(index)).frame(index - self._first(index))

    def weights(self, index: int) -> np.ndarray:
        return self._cache.recent(self._from, self._first(index)).weights(
            index - self._first(index)
        )

    def _first(self, index: int) -> int:
        return max(min(index - _PREVIEW_FRAMES // 2, len(self._clip) - _PREVIEW_FRAMES), 0)

    def _from(self, first: int) -> RepairModel:
        few = Derived(self._clip, range(len(self._clip))[first : first + _PREVIEW_FRAMES])
        plans = plan(few, self._settings.fields, self._settings.impulses_strength, Monitor())
        return _model(plans, self._settings, self._strokes, Cache(), 1)


def _warnings(clip: Clip, plans: Sequence[Plan], settings: RepairSettings) -> list[str]:
    found, name = [], clip.infos[0].name
    if len(plans) > 1 and settings.fields == "auto" and not clip.infos[0].interlaced:
        found.append(
            f"The clip from {name} on looks interlaced, though it does not say so, and its fields "
            "were repaired apart; set Interlacing to Progressive if that is wrong."
        )
    short = sum(len(shot.frames) for shot in plans[0].shots if len(shot.frames) < 3)
    if short and len(clip) > 1 and settings.dirt:
        found.append(
            f"{short} of the frames are in shots of fewer than three, where dirt cannot be told "
            "from the scene; paint over it with Repair this."
        )
    return found


def _compare(clip: Clip, restored: Clip, truth: Clip | None) -> Comparison:
    some = range(min(len(clip), _SCORED_FRAMES))
    words = f"all {len(clip)} frames" if len(some) == len(clip) else f"the first {len(some)} frames"
    if truth is None:
        basis = f"No truth: agreement of the repair with the input, in {words}."
        return Comparison(
            basis, frame_pairs(restored, clip, indices=some), peak_of(Derived(clip, some))
        )
    if len(truth) > max(len(clip), clip.numbers[-1]):
        truth = Derived(truth, clip.numbers)
    pairs = frame_pairs(restored, truth, clip, indices=some)
    return Comparison(f"Against {truth.infos[0].name}, in {words}.", pairs, peak_of(truth))
