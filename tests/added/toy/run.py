"""A run with ``SLOW_LIFT`` never gets beyond its preview, and writing a TIFF never ends."""

import time
from dataclasses import replace

import numpy as np

from restoration.base.errors import InputError
from restoration.media.comparison import Comparison, frame_pairs
from restoration.media.derived import MAP, Rendered, still
from restoration.media.strokes import paint
from restoration.steps.result import Chart, Layer, Result

SLOW_LIFT = 49


def until_cancelled(monitor):
    while True:
        monitor.advance(0.5)
        time.sleep(0.02)


def run(clip, settings, strokes, context):
    if settings.crash:
        raise ZeroDivisionError("a secret of the program")
    if len(clip) < 2:
        raise InputError(f"{clip.infos[0].name} is alone.")
    clip.require_same_size()
    if settings.lift == SLOW_LIFT:
        context.preview(lambda: run(clip, replace(settings, lift=1), strokes, context.quiet()))
        context.stage("Dawdling", until_cancelled, context.monitor)
    painted = paint(strokes, "white", clip.whole)
    mean = (np.mean(list(clip), 0) + settings.lift).clip(0, 255).astype(np.uint8)
    mean[painted] = 255
    result, kept = still(mean), np.uint8(255) * ~painted

    def outputs(monitor):
        if "tiff" in settings.formats:
            until_cancelled(monitor)
        return {"result.png": result}

    weights = Rendered(clip, lambda _, window: window.cut(kept), **MAP)
    return Result(
        {
            "input": Layer("Input", "before", clip),
            "result": Layer("Result", "after", result),
            "negative": Layer("Negative", "after", still(255 - mean)),
            "weights": Layer("Weight", "weights", weights),
        },
        None,
        outputs,
        lambda truth: Comparison("Made up.", frame_pairs(result, truth or result, clip)),
        metrics={"painted": float(painted.mean())},
        convergence=Chart("Convergence", "Round", "Change", {"toy": ([1, 2], [1, 0.1])}, True),
    )
