import numpy as np

from restoration.base.cache import StageCache
from restoration.base.monitor import Monitor
from restoration.engine.rows.hyperspectral import TASK
from restoration.engine.samples import sample_of
from restoration.engine.task import Request
from restoration.media.strokes import Stroke
from restoration.media.window import Window
from restoration.steps.hyperspectral import repair


def test_a_stroke_repeats_only_its_strips_and_gives_a_fresh_runs_result(monkeypatch):
    calls, plain = [], repair._repaired
    monkeypatch.setattr(repair, "_STRIP_ENTRIES", 1)
    monkeypatch.setattr(repair, "_repaired", lambda *given: calls.append(1) or plain(*given))

    def picture(strokes, cache):
        request = Request(sample_of(TASK).inputs, TASK.settings(), {}, strokes)
        return TASK.fit(request, Monitor(), cache).view("result", 5, Window.whole(176, 120))

    cache, strokes = StageCache(), (Stroke("all", ((30, 4),), 2),)
    before = picture((), cache)
    calls.clear()
    after = picture(strokes, cache)
    assert len(calls) == 2
    assert (after != before).any()
    np.testing.assert_array_equal(after, picture(strokes, StageCache()))
