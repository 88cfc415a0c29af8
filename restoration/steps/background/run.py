"""The background step."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from restoration.base.cache import Cache
from restoration.media.clip import Clip
from restoration.media.comparison import Comparison, frame_pairs, frame_sample, peak_of
from restoration.media.derived import MAP, Derived, Rendered, still
from restoration.media.pixels import to_float, to_rgb
from restoration.media.strokes import Stroke
from restoration.media.warps import largest_shift
from restoration.media.window import Window
from restoration.steps.background.excerpt import excerpt
from restoration.steps.background.fit import fit_background
from restoration.steps.background.model import BackgroundModel, Split
from restoration.steps.background.plate import at_full_size
from restoration.steps.background.sample import quick_sample, take_sample
from restoration.steps.background.settings import BackgroundSettings
from restoration.steps.background.travelling import TravellingModel
from restoration.steps.context import Context
from restoration.steps.result import Layer, Result, convergence_chart, videos

VIDEOS = ("background", "foreground")
_PREVIEWED_FRAMES = 24  # a shorter clip is soon done


def run(
    source: Clip, settings: BackgroundSettings, strokes: Sequence[Stroke], context: Context
) -> Result[BackgroundModel]:
    """Fit a clip. The viewer counts the chosen frames; files are numbered as in the input."""
    clip = context.cache.get(excerpt, source, settings.start, settings.end, settings.step)

    def preview() -> Result[BackgroundModel]:
        quiet, known = context.quiet(), context.cache.last(take_sample, clip)
        sample = known.thinned() if known else quick_sample(clip, quiet.monitor)
        return _result(
            fit_background(clip, sample, settings, strokes, quiet, False), settings, Cache()
        )

    context.preview(preview if len(clip) > _PREVIEWED_FRAMES else None)
    sample = context.stage("Reading", take_sample, clip, context.monitor)
    model = fit_background(clip, sample, settings, strokes, context)
    return _result(model, settings, context.cache)


def _result(
    model: BackgroundModel, settings: BackgroundSettings, cache: Cache
) -> Result[BackgroundModel]:
    clip, camera, whole = model.clip, model.camera, model.clip.whole

    def drawn(draw: Callable[[Split], np.ndarray], **details: Any) -> Clip:
        def render(index: int, window: Window) -> np.ndarray:
            return window.cut(cache.recent(draw, cache.recent(model.split, index)))

        return Rendered(clip, render, **details)

    background = drawn(model.background, valid=lambda *_: None, channels=3)
    layers = {
        "input": Layer("Input", "before", clip),
        "background": Layer("Background", "after", background),
        "foreground": Layer("Foreground", "after", drawn(model.foreground, channels=3)),
        "mask": Layer("Mask", "after", drawn(model.mask, **MAP)),
        "plate": Layer("Clean plate", "after", still(model.plate, clip.infos[0])),
        "weights": Layer("Weights", "weights", drawn(model.weights, **MAP)),
    }
    files: dict[str, object] = {"background.png": layers["plate"].clip}
    files["masks/NNNN.png"] = layers["mask"].clip
    if settings.weights:
        files["weights/NNNN.png"] = layers["weights"].clip
    if settings.cutouts:
        files["cutouts/NNNN.png"] = drawn(
            model.cutout, channels=4 if clip.infos[0].channels > 2 else 2
        )
    for name in VIDEOS if settings.videos else ():
        files |= videos(name, layers[name].clip, settings.codec)
    poses = (at_full_size(pose, camera, model.sample.window) for pose in camera.poses)
    shake = max(largest_shift(pose, whole.width, whole.height) for pose in poses)
    noise, fit = np.sqrt(np.median(model.scene.noise[0][camera.view])), model.scene.result
    return Result(
        layers,
        model,
        lambda _: files,
        partial(_compare, layers),
        estimates={
            "frames": len(clip),
            "sampled_frames": len(model.sample.indices),
            "rank": 1 + len(model.scene.basis),
            "camera_shift_pixels": round(shake, 1),
        },
        metrics={
            "rejected_share": round(float(model.hidden.mean()), 4),
            "noise_levels": round(float(noise), 2),
        },
        warnings=_failure(model) + _of_the_camera(model) + _unseen_strokes(model),
        convergence=convergence_chart(settings.solver, fit.history if fit else ()),
        still="plate",
        repaired=lambda index: float(model.split(index).foreground.mean()),
        start_frame=model.sample.indices[int(model.hidden.argmax())],
        comparison="side",  # a split shows no change unless something moves right at it
    )


def _failure(model: BackgroundModel) -> tuple[str, ...]:
    sentence = (
        f"{model.hidden.mean():.0%} of the average frame differs from the background that was "
        "found, so the plate and masks are probably wrong. If the view changes, choose a range "
        "with one view (--start, --end); if not, lower the sensitivity."
    )
    return (sentence,) * model.has_failed


def _of_the_camera(model: BackgroundModel) -> tuple[str, ...]:
    if isinstance(model, TravellingModel):
        return (
            "The camera leaves its view, so each frame is compared with those around it, and the "
            "plate shows the middle frame's view. Near things may be marked if the camera walks, "
            "and what stands still for a second is background.",
        )
    failed = [model.clip.infos[model.sample.indices[at]].name for at in model.camera.failed]
    if not failed:
        return ()
    others = f" and {len(failed) - 1} more" if len(failed) > 1 else ""
    return (
        f"{failed[0]}{others} could not be aligned and did not add to the plate; "
        "if the camera turns away there, choose a range without that part.",
    )


def _unseen_strokes(model: BackgroundModel) -> tuple[str, ...]:
    painted = {s.span[0] for s in model.strokes if s.brush == "background" and s.span}
    numbers = ", ".join(map(str, sorted(painted - set(model.clip.numbers))))
    sentence = (
        f"The strokes on frame {numbers} still apply, though From, To or Frame step hides it."
    )
    return (sentence,) if numbers else ()


def _compare(layers: Mapping[str, Layer], truth: Clip | None) -> Comparison:
    clip, mask = layers["input"].clip, layers["mask"].clip
    some, words = frame_sample(clip)
    if truth is None:
        background = layers["background"].clip
        return Comparison(
            f"No truth: agreement of frame and background outside the mask, in {words}.",
            frame_pairs(background, clip, None, lambda k, part: mask.read(k, part) == 0, some),
            peak_of(Derived(clip, some)),
        )
    (pair,) = frame_pairs(layers["plate"].clip, truth)
    frames = list(map(to_rgb, clip.select(some)))
    median = np.array(
        [np.median(to_float(np.array(rows)), 0) for rows in zip(*frames, strict=True)]
    )
    basis = f"The whole plate against {truth.infos[0].name}. Before is the median of {words}."
    return Comparison(basis, [pair._replace(label="Plate", before=median)], peak_of(truth))
