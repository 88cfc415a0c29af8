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
from restoration.media.window import Window
from restoration.steps.background.excerpt import excerpt
from restoration.steps.background.findings import findings
from restoration.steps.background.fit import Model, fit_background
from restoration.steps.background.layers import Split
from restoration.steps.background.panorama import panorama
from restoration.steps.background.sample import quick_sample, take_sample
from restoration.steps.background.settings import BackgroundSettings
from restoration.steps.background.travelling import TravellingModel
from restoration.steps.background.working_size import working_side
from restoration.steps.context import Context
from restoration.steps.result import Layer, Result, videos

VIDEOS = ("background", "foreground")
_PREVIEWED_FRAMES = 24  # a shorter clip is soon done


def run(
    source: Clip, settings: BackgroundSettings, strokes: Sequence[Stroke], context: Context
) -> Result[Model]:
    """Fit a clip. The viewer counts the chosen frames; files are numbered as in the input."""
    clip = context.cache.get(excerpt, source, settings.start, settings.end, settings.step)

    def preview() -> Result[Model]:
        quiet, known = context.quiet(), context.cache.last(take_sample, clip)
        sample = known.thinned() if known else quick_sample(clip, quiet.monitor)
        return _result(fit_background(clip, sample, settings, strokes, quiet), settings, Cache())

    context.preview(preview if len(clip) > _PREVIEWED_FRAMES else None)
    side = working_side(clip, settings, context)
    sample = context.stage("Reading", take_sample, clip, side, context.monitor)
    model = fit_background(clip, sample, settings, strokes, context)
    return _result(model, settings, context.cache)


def _result(model: Model, settings: BackgroundSettings, cache: Cache) -> Result[Model]:
    clip = model.clip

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

    def outputs(_: object) -> dict[str, object]:
        if isinstance(model, TravellingModel):
            return files | {"panorama.png": still(panorama(model), clip.infos[0])}
        return files

    return Result(
        layers,
        model,
        outputs,
        partial(_compare, layers),
        still="plate",
        repaired=lambda index: float(model.split(index).foreground.mean()),
        comparison="side",  # a split shows no change unless something moves right at it
        **findings(model, settings),
    )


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
