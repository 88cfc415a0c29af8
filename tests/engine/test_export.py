import json
from pathlib import Path

import numpy as np
import pytest
from running import request, run

from restoration.base.errors import Cancelled, InputError
from restoration.base.monitor import Monitor
from restoration.engine.export import export
from restoration.engine.recipe import read_recipe
from restoration.media.strokes import Stroke

FIRST_FORMAT = Path(__file__).parents[1] / "released" / "report-1.json"


@pytest.fixture
def solved(tmp_path):
    data = np.outer(np.linspace(1, 2, 30), np.linspace(1, 3, 20))
    data[1, 2], data[5] = 50, np.nan
    np.save(tmp_path / "données.npy", data)
    return run(request("solve", [tmp_path / "données.npy"], rank=1))


def test_the_report_is_returned_and_keeps_the_first_formats_keys(solved, tmp_path):
    report = export(solved, tmp_path / "out", Monitor())
    assert report == json.loads((tmp_path / "out" / "report.json").read_bytes())
    assert report.keys() >= json.loads(FIRST_FORMAT.read_text()).keys()
    assert report["metrics"]["outlier_share"] == pytest.approx(1 / 580)
    assert "1 of the rows" in report["warnings"][0]


def test_a_cancelled_export_leaves_nothing(solved, tmp_path):
    monitor = Monitor(lambda *_: monitor.cancel())
    with pytest.raises(Cancelled):
        export(solved, tmp_path / "out", monitor)
    assert not (tmp_path / "out").exists()


def test_strokes_are_read_from_the_first_format():
    assert read_recipe(FIRST_FORMAT)[0].strokes == (Stroke("take", ((1, 2),), 3, 1),)


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "a.json").write_text(
        json.dumps({"task": "hdr", "version": "9", "format_version": 99})
    )
    with pytest.raises(InputError, match=r"a\.json is a report of version 99"):
        read_recipe(tmp_path / "a.json")
