"""The inpainting step on one image."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from restoration.base.errors import InputError
from restoration.media.clip import Clip, FrameInfo
from restoration.media.comparison import Comparison, Pair, check_truth, peak_of
from restoration.media.derived import MAP, rendered, still
from restoration.media.filters import dilate
from restoration.media.pixels import from_float, to_rgb
from restoration.media.strokes import Stroke
from restoration.media.window import Window
from restoration.steps.context import Context
from restoration.steps.inpaint.areas import split_damage
from restoration.steps.inpaint.fit import Inpainted, fit_inpaint
from restoration.steps.inpaint.settings import InpaintSettings
from restoration.steps.result import Chart, Layer, Result

_TRIAL_SIDE = 256
_NOTHING = "Nothing is marked yet: paint the damage, give a mask, or let it be found."


def run_picture(
    clip: Clip,
    image: np.ndarray,
    mask: np.ndarray | None,
    settings: InpaintSettings,
    strokes: Sequence[Stroke],
    context: Context,
) -> Result[Inpainted]:
    """Fill the ``image`` of a clip of one, with the ``mask`` that a file gave."""
    info, file = clip.infos[0], context.files.get("mask")
    if settings.track is not None:
        raise InputError(f"{info.name} is a single frame, but --track needs at least two.")
    strokes = [_on_a_still(s) for s in strokes if s.holds_for(clip.numbers[0]) or s.frame == 0]
    if file and mask is not None and not strokes and mask.all():
        raise InputError(
            f"The mask {file.name} covers all of {info.name}, so nothing is left to fill from."
        )
    present = partial(_result, image, info, settings)
    return present(fit_inpaint((image, info), mask, settings, strokes, context, present))


def _on_a_still(stroke: Stroke) -> Stroke:
    """There is nowhere to follow an object to, so it is just filled."""
    brush = "fill" if stroke.brush == "follow" else stroke.brush
    return stroke if brush == "heal" else replace(stroke, brush=brush, frame=None, span=None)


def _result(
    image: np.ndarray, info: FrameInfo, settings: InpaintSettings, found: Inpainted
) -> Result[Inpainted]:
    def mask(_: int, window: Window, marked: np.ndarray = found.missing) -> np.ndarray:
        return window.shrink(marked[window.slices].view(np.uint8) * np.uint8(255))

    restored, count = still(found.restored, info), int(np.count_nonzero(found.missing))
    suffix = "tif" if image.dtype.kind == "f" else settings.format
    files = {f"restored.{suffix}": restored, "mask.png": rendered([info], mask, **MAP)}
    weights = rendered([info], lambda _, window: 255 - mask(0, window), **MAP)
    if found.weights is not None:
        files["weights.png"] = weights = still(from_float(found.weights, np.uint8))
    filled = found.missing if found.filled is None else found.filled
    name = settings.solver if settings.method != "patches" else "Patch groups"
    changes = {name: (range(1, len(found.changes) + 1), found.changes)}
    return Result(
        {
            "input": Layer("Input", "before", still(image, info)),
            "result": Layer("Result", "after", restored),
            "weights": Layer("Mask", "weights", weights),
            "fill": Layer("Mask", "mask", rendered([info], partial(mask, marked=filled), **MAP)),
        },
        found,
        lambda _: files,
        partial(_compare, image, info, settings, found),
        estimates={"filled_pixels": count},
        metrics={"filled_share": count / found.missing.size},
        warnings=() if count else (_NOTHING,),
        convergence=Chart("Convergence", "Round", "Change", changes, log_y=True),
        still="result",
        invitation="" if count else _NOTHING,
    )


def _compare(
    image: np.ndarray,
    info: FrameInfo,
    settings: InpaintSettings,
    found: Inpainted,
    truth: Clip | None,
) -> Comparison:
    if not found.missing.any():
        return Comparison("Nothing has been filled.")
    if truth is None:
        return _trial(info, settings, found)._replace(peak=peak_of(still(image)))
    check_truth(truth, Window.whole(info.width, info.height))
    pair = Pair("Damage", to_rgb(found.restored), to_rgb(truth[0]), to_rgb(image), found.missing)
    lossy = ", before JPEG compression" if settings.format == "jpg" else ""
    basis = f"Inside the damage, against {truth.infos[0].name}{lossy}."
    return Comparison(basis, [pair], peak_of(truth))


def _trial(info: FrameInfo, settings: InpaintSettings, found: Inpainted) -> Comparison:
    """Move the mask onto valid pixels near the damage, fill them, and compare."""
    large, small, _ = split_damage(found.missing)
    area = max(small or large, key=lambda each: int(each.own.sum()))
    middle = np.median(np.argwhere(area.own), 0).astype(int)
    middle += area.window.top, area.window.left
    top, left = np.maximum(middle - _TRIAL_SIDE // 2, 0)
    box = np.s_[top : top + _TRIAL_SIDE, left : left + _TRIAL_SIDE]
    clean, real = found.restored[box], found.missing[box]
    hidden = np.roll(real, (len(real) // 4, real.shape[1] // 5), (0, 1))
    judged = hidden & ~(real if real.mean() > 0.05 else dilate(real, 2))
    if not judged.any():
        return Comparison("No truth, and too little is undamaged near the damage to test on.")
    plain = InpaintSettings(method=settings.method, solver=settings.solver, rank=settings.rank)
    refilled = fit_inpaint((clean, info), hidden, plain, (), Context()).restored
    return Comparison(
        "No truth: damage of the same shape was simulated on undamaged pixels nearby, in a patch "
        f"of {real.shape[1]}×{len(real)}, and filled.",
        [Pair("Simulated damage", to_rgb(refilled), to_rgb(clean), None, judged)],
    )
