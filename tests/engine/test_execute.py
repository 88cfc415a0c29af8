import json
from pathlib import Path

import numpy as np
import pytest

from restoration.base.cache import StageCache
from restoration.base.errors import Cancelled, InputError
from restoration.base.monitor import Monitor
from restoration.engine.execute import export
from restoration.engine.recipe import read_recipe
from restoration.engine.table import HDR, SOLVE
from restoration.engine.task import Request
from restoration.media.strokes import Stroke
from restoration.media.window import Window

FIRST_FORMAT = Path(__file__).parents[1] / "released" / "report-1.json"


@pytest.fixture
def solved(tmp_path):
    data = np.outer(np.linspace(1, 2, 30), np.linspace(1, 3, 20))
    np.save(tmp_path / "truth.npy", data)
    data[1, 2], data[5] = 50, np.nan
    np.save(tmp_path / "données.npy", data)
    request = Request((tmp_path / "données.npy",), SOLVE.settings(rank=1))
    return request, SOLVE.fit(request, Monitor(), StageCache())


def test_the_report_is_returned_and_keeps_the_first_formats_keys(solved, tmp_path):
    report = export(SOLVE, *solved, tmp_path / "out", Monitor())
    assert report == json.loads((tmp_path / "out" / "report.json").read_bytes())
    assert report.keys() >= json.loads(FIRST_FORMAT.read_text()).keys()
    assert report["metrics"]["outlier_share"] == pytest.approx(1 / 580)
    assert "1 of the rows" in report["warnings"][0]


def test_a_cancelled_export_leaves_nothing(solved, tmp_path):
    monitor = Monitor(lambda *_: monitor.cancel())
    with pytest.raises(Cancelled):
        export(SOLVE, *solved, tmp_path / "out", monitor)
    assert not (tmp_path / "out").exists()


def test_a_solved_matrix_can_be_viewed_and_scored(solved, tmp_path):
    outcome = solved[1]
    before, after, weights = (
        outcome.view(layer.name, 0, Window.whole(20, 30)) for layer in outcome.layers
    )
    assert (before[1, 2, 0], weights[1, 2], weights[1, 3]) == (255, 0, 255)
    assert after[1, 2, 0] < 100
    quality = outcome.quality(tmp_path / "truth.npy")
    assert quality.after[0].psnr > quality.before[0].psnr
    assert outcome.quality(None).after[0].psnr > 40


def test_strokes_are_read_from_the_first_format():
    assert read_recipe(HDR, FIRST_FORMAT).strokes == (Stroke("take", ((1, 2),), 3, 1),)


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "a.json").write_text(
        json.dumps({"task": "hdr", "version": "9", "format_version": 99})
    )
    with pytest.raises(InputError, match=r"a\.json is a report of version 99"):
        read_recipe(HDR, tmp_path / "a.json")
