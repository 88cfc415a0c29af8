"""Drafts, with the sizes from which they are made lowered to those of the samples."""

import importlib

import numpy as np
import pytest

from restoration.base.cache import StageCache
from restoration.base.monitor import Monitor
from restoration.engine.samples import sample_of
from restoration.engine.table import TASKS
from restoration.engine.task import Request
from restoration.media.clip import describe
from restoration.media.strokes import Stroke
from restoration.media.window import Window
from restoration.steps.align.register import pairwise

THRESHOLDS = {
    "hdr": ("steps.hdr.fit", "_DRAFTED_PIXELS"),
    "background": ("steps.background.fit", "_DRAFTED_FRAMES"),
    "align": ("steps.align.register", "_SOON_DONE"),
    "inpaint": ("steps.inpaint.fit", "_DRAFTED_PIXELS"),
    "hyperspectral": ("engine.hyperspectral", "_DRAFTED_ENTRIES"),
}


@pytest.mark.parametrize("name", THRESHOLDS)
def test_a_draft_is_near_the_result_changes_nothing_and_comes_only_before_work(name, monkeypatch):
    module, threshold = THRESHOLDS[name]
    monkeypatch.setattr(importlib.import_module(f"restoration.{module}"), threshold, 0)
    task, drafts, cache = TASKS[name], [], StageCache()
    sample, brush = sample_of(task), task.brushes[-1]
    stroke = Stroke(brush.name, ((60, 60),), 30, 1 if brush.per_frame else None)
    request = Request(sample.inputs, task.settings(), sample.files, (stroke,))
    outcome = task.fit(request, Monitor(on_draft=drafts.append), cache)
    task.fit(request, Monitor(on_draft=drafts.append), cache)
    [draft] = drafts

    whole, frame = Window.whole(outcome.width, outcome.height), outcome.start_frame
    for layer in draft.layers:
        assert draft.view(layer.name, frame, Window(3, 5, 40, 21, 2)).shape[:2] == (11, 20)
    after = next(layer.name for layer in outcome.layers if layer.role == "after")
    given, rough, exact = (
        shown.view(layer, frame, whole).astype(float)
        for shown, layer in ((outcome, "input"), (draft, after), (outcome, after))
    )
    assert np.abs(rough - exact).mean() < 0.5 * np.abs(given - exact).mean()
    plain = task.fit(request, Monitor(), StageCache())
    np.testing.assert_array_equal(plain.view(after, frame, whole), exact)


def test_an_alignment_draft_takes_the_narrowest_area_that_the_fit_does():
    picture = np.random.default_rng(0).integers(0, 255, (1000, 1400), np.uint8)
    strokes = [
        Stroke(brush, ((400, 300), (right, 400)), shape="rectangle")
        for brush, right in (("focus", 501), ("ignore", 500))
    ]
    matrix_of = pairwise(picture, describe(picture, "a"), TASKS["align"].settings(), strokes)
    np.testing.assert_allclose(matrix_of(picture), np.eye(3), atol=0.1)
