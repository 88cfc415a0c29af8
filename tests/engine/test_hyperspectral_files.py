import numpy as np
from running import request, run

from restoration.engine.pipeline import Pipeline
from restoration.media.strokes import Stroke
from restoration.media.window import Window
from restoration.steps.hyperspectral import repair


def test_a_stroke_repeats_only_its_strips_and_gives_a_fresh_runs_result(monkeypatch):
    calls, plain = [], repair._repaired
    monkeypatch.setattr(repair, "_STRIP_ENTRIES", 1)
    monkeypatch.setattr(repair, "_repaired", lambda *given: calls.append(1) or plain(*given))

    def image(strokes, cache):
        return run(request("hyperspectral", strokes=strokes), cache).result.view(
            "result", 5, Window.whole(176, 120)
        )

    cache, strokes = Pipeline(), (Stroke("all", ((30, 4),), 2),)
    before = image((), cache)
    calls.clear()
    after = image(strokes, cache)
    assert len(calls) == 2
    assert (after != before).any()
    np.testing.assert_array_equal(after, image(strokes, Pipeline()))
