import json

import numpy as np
import pytest
import tifffile
from running import request, run

from restoration import hyperspectral
from restoration.cli import main
from restoration.engine.pipeline import Pipeline
from restoration.media.strokes import Stroke
from restoration.media.window import Window
from restoration.steps.hyperspectral import repair

RANDOM = np.random.default_rng(0)
Y, X = np.indices((30, 40))
CLEAN = (np.dstack([2 + np.sin(X / 9), 2 + np.cos(Y / 8)]) @ RANDOM.random((2, 25))).astype("f4")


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


def test_the_band_axis_holds_for_the_cube_its_mask_and_the_result(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    truth = CLEAN.transpose(2, 0, 1)
    mask = np.zeros(truth.shape, bool)
    mask[3:9, 5:20, 7] = True
    np.save("a.npy", truth * ~mask)
    np.save("m.npy", mask)
    words = "hyperspectral a.npy --mask m.npy --band-axis first -o out"
    assert main(words.split()) == 0
    assert json.loads((tmp_path / "out" / "report.json").read_text())["warnings"] == []
    np.testing.assert_allclose(np.load("out/restored.npy"), truth, atol=0.01)
    result = hyperspectral(truth * ~mask, mask, band_axis="first")
    np.testing.assert_array_equal(result.restored, np.load("out/restored.npy"))
    np.testing.assert_array_equal(result.replaced, mask)


@pytest.mark.parametrize("mask_file", ["a.tif", "a.tif.msk"])
def test_a_geotiffs_mask_is_its_no_data(tmp_path, mask_file):
    swath, hole = X + Y > 12, (abs(X - 25) < 2) & (Y == 15)
    given = np.where((swath & ~hole)[..., None], CLEAN, np.float32(77))
    tifffile.imwrite(tmp_path / "a.tif", given, photometric="minisblack", planarconfig="contig")
    page = {"subfiletype": 4, "photometric": "mask", "append": True} if mask_file == "a.tif" else {}
    tifffile.imwrite(tmp_path / mask_file, swath & ~hole, metadata=None, **page)
    assert main(["hyperspectral", str(tmp_path / "a.tif"), "-o", str(tmp_path / "out")]) == 0
    with tifffile.TiffFile(tmp_path / "out" / "restored.tif") as file:
        restored, mask = (page.asarray() for page in file.pages)
        assert file.pages[1].is_mask
    np.testing.assert_array_equal(mask, swath)
    np.testing.assert_array_equal(restored[~hole], given[~hole])
    np.testing.assert_allclose(restored[hole], CLEAN[hole], atol=0.05)


@pytest.mark.parametrize("fill", [0, 65535])
def test_an_undeclared_border_stays_and_does_not_hide_the_noise(tmp_path, fill):
    truth, border = 1000 * CLEAN + 800, X + Y < 12
    noisy = (truth + np.random.default_rng(1).normal(0, 150, truth.shape)).astype(np.uint16)
    noisy[border] = fill
    np.save(tmp_path / "a.npy", noisy)
    assert main(["hyperspectral", str(tmp_path / "a.npy"), "-o", str(tmp_path / "out")]) == 0
    restored = np.load(tmp_path / "out" / "restored.npy")
    assert (restored[border] == fill).all()
    assert (restored - truth)[~border].std() < 60
    assert f"area of {fill} at its edge" in (tmp_path / "out" / "report.json").read_text()
