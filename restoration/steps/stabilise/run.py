"""The stabilise step."""

from collections.abc import Sequence
from dataclasses import fields
from functools import partial

import numpy as np

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.media.camera import CameraMotion, track_camera, tracking_window
from restoration.media.clip import Clip
from restoration.media.excerpt import between
from restoration.media.strokes import Stroke, paint
from restoration.steps.context import Context
from restoration.steps.result import Layer, Result, restored_clip
from restoration.steps.stabilise import findings
from restoration.steps.stabilise.plan import Aim, Plan, plan_shot, plan_tripod
from restoration.steps.stabilise.settings import StabiliseSettings
from restoration.steps.stabilise.steadied import Steadied
from restoration.steps.stabilise.tripod import anchored_path

_LEAST_FRAMES = 3  # with fewer, shake cannot be told from a pan
_LEAST_SIDE = 16  # pixels: one window of the tracker
_USUAL_RATE = 30.0  # frames a second, for pictures that have no times
_BLOCK = 200  # frames; they are quick to make, and each part costs a start of the encoder


def run(
    source: Clip, settings: StabiliseSettings, strokes: Sequence[Stroke], context: Context
) -> Result[Plan]:
    """Track the camera, plan its path, and give the frames on that path."""
    monitor, cache = context.monitor, context.cache
    clip = cache.get(_chosen, source, settings.start, settings.end)
    ignored = cache.get(_ignored, clip, tuple(strokes))
    camera = context.stage("Tracking the camera", _track, clip, ignored, monitor)
    anchored = None
    if settings.tripod:
        anchored = context.stage("Anchoring", anchored_path, clip, camera, ignored, monitor)
    rate = _rate(clip)
    period = None if settings.tripod else settings.smoothness * rate
    aim = Aim(period, settings.max_crop / 100, rate, settings.wobble, settings.borders == "fixed")
    plan = context.stage("Smoothing the path", _plan, camera, anchored, aim, monitor)
    fill = settings.borders == "fill"
    steadied, crops = Steadied(clip, source, camera, plan, fill, cache), plan.crops * (not fill)
    before, after = np.sqrt(np.square(plan.shake).mean(0)).tolist()
    return Result(
        {"input": Layer("Input", "before", clip), "restored": Layer("Steadied", "after", steadied)},
        plan,
        lambda _: restored_clip(steadied, settings.codec),
        partial(findings.compare, clip, steadied, camera.mesh, crops),
        estimates={
            "frames": len(clip),
            "cuts": [clip.numbers[shot.start] for shot in camera.shots[1:]],
            "untracked_frames": len(camera.failed),
            "largest_crop_percent": round(100 * float(crops.max()), 1),
        },
        metrics={
            "shake_before_pixels": round(before, 2),
            "shake_after_pixels": round(after, 2),
            "kept_share": round(float(np.square(1 - crops).mean()), 3),
        },
        warnings=findings.warnings(clip, camera, plan, aim),
        charts=partial(findings.charts, clip, plan, fill),
        blocks=range(0, len(clip), _BLOCK) if len(clip) > _BLOCK else (),
        start_frame=int(plan.shake[:, 0].argmax()),
        comparison="side",  # across a split, two framings only look torn
    )


def _chosen(source: Clip, start: float | None, end: float | None) -> Clip:
    if not len(source):
        raise InputError("The input has no frames.")
    clip = between(source, start, end)
    first, part = clip.infos[0], "input" if clip is source else "range"
    if len(clip) < _LEAST_FRAMES:
        raise InputError(
            f"The {part} from {first.name} on is too short: stabilising needs at least "
            f"{_LEAST_FRAMES} frames, not {len(clip)}."
        )
    clip.require_same_size()
    if min(first.width, first.height) < _LEAST_SIDE:
        raise InputError(
            f"{first.name} is {first.width}×{first.height} pixels, but stabilising needs at "
            f"least {_LEAST_SIDE} a side."
        )
    return clip


def _rate(clip: Clip) -> float:
    usual = float(np.median(np.diff(clip.times))) if clip.times else 0
    return 1 / usual if usual > 0 else _USUAL_RATE


def _ignored(clip: Clip, strokes: tuple[Stroke, ...]) -> np.ndarray | None:
    return paint(strokes, "ignore", tracking_window(clip)) if strokes else None


def _track(clip: Clip, ignored: np.ndarray | None, monitor: Monitor) -> CameraMotion:
    return track_camera(clip, monitor, None if ignored is None else lambda *_: ignored)


def _plan(camera: CameraMotion, anchored: np.ndarray | None, aim: Aim, monitor: Monitor) -> Plan:
    """Each shot on its own, so that nothing is smoothed across a cut."""
    make, motion = (plan_shot, camera.steps) if anchored is None else (plan_tripod, anchored)
    plans = []
    for shot in camera.shots:
        plans.append(make(camera.mesh, motion[shot.start : shot.stop], aim))
        monitor.advance(shot.stop, len(motion))
    return Plan(*(np.concatenate([getattr(p, f.name) for p in plans]) for f in fields(Plan)))
