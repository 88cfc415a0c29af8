"""Previews, with the sizes from which they are made lowered to those of the samples."""

import importlib

import numpy as np
import pytest
from running import TASKS, request, run

from restoration.base.monitor import Monitor
from restoration.engine.pipeline import Pipeline
from restoration.media.clip import describe
from restoration.media.strokes import Stroke
from restoration.media.window import Window
from restoration.steps.align.register import pairwise

THRESHOLDS = {
    "hdr": ("steps.hdr.fit", "_PREVIEWED_PIXELS"),
    "background": ("steps.background.run", "_PREVIEWED_FRAMES"),
    "align": ("steps.align.register", "_SOON_DONE"),
    "inpaint": ("steps.inpaint.fit", "_PREVIEWED_PIXELS"),
    "hyperspectral": ("steps.hyperspectral.run", "_PREVIEWED_ENTRIES"),
}


@pytest.mark.parametrize("name", THRESHOLDS)
def test_a_preview_is_near_the_result_changes_nothing_and_comes_only_before_work(name, monkeypatch):
    module, threshold = THRESHOLDS[name]
    monkeypatch.setattr(importlib.import_module(f"restoration.{module}"), threshold, 0)
    previews, pipeline, brush = [], Pipeline(), TASKS[name].brushes[-1]
    stroke = Stroke(brush.name, ((60, 60),), 30, 1 if brush.per_frame else None)
    asked = request(name, strokes=[stroke])
    result = run(asked, pipeline, Monitor(on_preview=previews.append)).result
    run(asked, pipeline, Monitor(on_preview=previews.append))
    [preview] = previews

    whole, frame = result.whole, result.start_frame
    for layer in preview.layers:
        assert preview.view(layer, frame, Window(3, 5, 40, 21, 2)).shape[:2] == (11, 20)
    after = result.first("after")
    given, rough, exact = (
        shown.view(layer, frame, whole).astype(float)
        for shown, layer in ((result, "input"), (preview, after), (result, after))
    )
    assert np.abs(rough - exact).mean() < 0.5 * np.abs(given - exact).mean()
    plain = run(asked).result
    np.testing.assert_array_equal(plain.view(after, frame, whole), exact)


def test_an_alignment_preview_takes_the_narrowest_area_that_the_fit_does():
    image = np.random.default_rng(0).integers(0, 255, (1000, 1400), np.uint8)
    strokes = [
        Stroke(brush, ((400, 300), (right, 400)), shape="rectangle")
        for brush, right in (("focus", 501), ("ignore", 500))
    ]
    matrix_of = pairwise(image, describe(image, "a"), TASKS["align"].settings(), strokes)
    np.testing.assert_allclose(matrix_of(image), np.eye(3), atol=0.1)
