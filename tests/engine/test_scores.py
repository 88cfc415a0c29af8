"""Scores, recomputed from the exported files."""

import csv
import io
import json
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
from running import TASKS, request, run
from skimage.metrics import structural_similarity

from restoration import read_frames, write_picture
from restoration.base.monitor import Monitor
from restoration.engine import scoring
from restoration.engine.export import export
from restoration.engine.samples import sample_of
from restoration.engine.simulation import simulate
from restoration.io.cubes.opening import open_cube
from restoration.media.damage import Damage

INPAINT = sample_of(TASKS["inpaint"])


def psnr(image, truth, peak=255):
    return 10 * np.log10(peak**2 / np.mean((image.astype(float) - truth) ** 2))


def image(path):
    return read_frames(path)[0]


def exported(asked, truth, out, **more):
    export(run(asked), out, Monitor(), truth, **more)
    return json.loads((out / "report.json").read_text())


def assert_scores(report, wanted, peak=255):
    scores = report["scores"]
    assert [each["psnr_db"] for each in scores["after"]] == pytest.approx(wanted, abs=0.01)
    assert scores["mean"]["after"]["psnr_db"] == pytest.approx(np.mean(wanted), abs=0.01)
    assert scores["peak"] == peak
    assert f"The peak is {peak:g}," in scores["basis"]


def wide(tmp_path, name, count, scale=1):
    """Noisy frames of a texture, too wide to have been scored as they are by accident."""
    rng = np.random.default_rng(0)
    clean = cv2.resize(rng.integers(40, 215, (12, 110, 3), np.uint8), (900, 96))
    (tmp_path / name).mkdir()
    for index in range(count):
        noisy = np.roll(clean, scale * (index % 3), 1) + rng.integers(-9, 10, clean.shape)
        write_picture(tmp_path / name / f"{index:02}.png", noisy.astype(np.uint8))
    write_picture(tmp_path / "truth.png", clean)
    return [tmp_path / name], tmp_path / "truth.png", clean


def test_inpaint(tmp_path):
    report = exported(request("inpaint"), INPAINT.truth, tmp_path)
    inside = image(tmp_path / "mask.png") > 0
    restored, truth = image(tmp_path / "restored.png"), image(INPAINT.truth)
    assert_scores(report, [psnr(restored[inside], truth[inside])])
    before = psnr(image(INPAINT.inputs[0])[inside], truth[inside])
    assert report["scores"]["mean"]["before"]["psnr_db"] == pytest.approx(before, abs=0.01)


def test_background(tmp_path):
    inputs, truth, clean = wide(tmp_path, "in", 9, 0)
    report = exported(request("background", inputs), truth, tmp_path / "out")
    assert_scores(report, [psnr(image(tmp_path / "out/background.png"), clean)])
    median = np.median(list(read_frames(inputs[0])), 0)
    assert report["scores"]["before"][0]["psnr_db"] == pytest.approx(psnr(median, clean), abs=0.01)


def test_align(tmp_path):
    inputs, truth, clean = wide(tmp_path, "in", 27)
    asked, out = request("align", inputs, crop=True, reference=0), tmp_path / "out"
    report = exported(asked, truth, out)
    left, top, width, height = report["estimates"]["exported_area"].values()
    files = [*sorted(out.glob("aligned/*")), out / "merged.png"]
    assert (len(files), width < 900) == (28, True)
    part = clean[top : top + height, left : left + width]
    assert_scores(report, [psnr(image(file), part) for file in files])
    assert "25 evenly spaced frames of the 27" in scoring.quality(run(asked), None, Monitor()).basis


def test_photometric(tmp_path):
    truth, asked = sample_of(TASKS["photometric"]).truth, request("photometric", outputs=["frames"])
    report = exported(asked, truth, tmp_path)
    inside = image(asked.last.files["mask"]).reshape(480, 640, -1)[..., 0] > 127
    pairs = zip(read_frames(tmp_path / "frames"), read_frames(truth), strict=True)
    assert_scores(report, [psnr(frame[inside], true[inside]) for frame, true in pairs])

    result, normals = run(asked).result, np.load(tmp_path / "normals.npy")
    assert result.value("normals", 3, 300, 200) == pytest.approx(normals[200, 300], abs=1e-4)
    assert result.value("restored", 3, 300, 200) == [*image(tmp_path / "frames/0003.png")[200, 300]]


def test_hdr(tmp_path):
    path = sample_of(TASKS["hdr"]).truth
    report, truth = exported(request("hdr"), path, tmp_path), image(path).clip(0)
    radiance, white = image(tmp_path / "radiance.exr"), np.quantile(truth, 0.995)
    scaled = radiance * np.median(truth) / np.median(radiance)
    logs = [np.log1p(5000 * each / white) / np.log1p(5000) for each in (scaled, truth)]
    assert_scores(report, [psnr(*logs, 1)], 1)

    found = run(request("hdr"))
    assert found.result.value("result", 0, 300, 200) == pytest.approx(radiance[200, 300], rel=2e-3)
    assert min(score.psnr for score in scoring.quality(found, None, Monitor()).after) > 28


def test_hyperspectral(tmp_path):
    rng = np.random.default_rng(0)
    given = (rng.random((330, 20, 2)) @ rng.uniform(500, 2000, (2, 12))).astype(np.uint16)
    truth = given + rng.integers(0, 3, given.shape, np.uint16)
    truth[:10] += 900  # far from the middle
    np.save(tmp_path / "cube.npy", given)
    np.save(tmp_path / "truth.npy", truth)
    asked = request("hyperspectral", [tmp_path / "cube.npy"])
    report = exported(asked, tmp_path / "truth.npy", tmp_path / "out")
    restored, peak = np.load(tmp_path / "out/restored.npy"), int(truth.max())
    assert_scores(report, [psnr(restored[..., b], truth[..., b], peak) for b in range(12)], peak)

    result = run(asked).result
    assert result.value("result", 7, 3, 320) == [restored[320, 3, 7]]
    assert result.value("input", 7, 3.2, 999) == [given[-1, 3, 7]]
    assert result.value("weights", 7, 3, 320) == [1]


def test_strips_add_up_to_the_whole_image(monkeypatch):
    monkeypatch.setattr(scoring, "_STRIP_PIXELS", 1)
    truth = image(INPAINT.truth)
    noisy = (truth + np.random.default_rng(0).normal(0, 9, truth.shape)).clip(0, 255).round()
    inside = np.pad(np.ones(np.subtract(truth.shape[:2], 10), bool), 5)
    found = scoring.score("", noisy.astype(np.uint16) * 257, truth, inside)
    assert found.psnr == pytest.approx(psnr(noisy[inside], truth[inside]), abs=1e-3)
    usual = {"gaussian_weights": True, "use_sample_covariance": False, "channel_axis": 2}
    wanted = structural_similarity(noisy, truth.astype(float), data_range=255, **usual)
    assert found.ssim == pytest.approx(wanted, abs=1e-3)


def test_the_table_has_the_mean_and_the_peak():
    scores = [scoring.Score("a", 20, 0.5, peak=4095), scoring.Score("b", 30, 0.7, peak=4095)]
    rows = list(csv.reader(io.StringIO(scoring.scores_csv({"Before": [], "After": scores}))))
    assert (len(rows), rows[0][-1]) == (4, "peak")
    assert rows[-1] == ["After", "Mean", "25.0", "0.6", "4095"]


def test_a_truth_of_another_size_is_a_warning_and_paths_are_renamed(tmp_path):
    write_picture(tmp_path / "small.png", np.zeros((5, 5), np.uint8))
    out, bare = tmp_path / "out", lambda path: Path(path.name)
    report = exported(request("inpaint"), tmp_path / "small.png", out, shown=bare)
    assert "scores" not in report
    assert report["warnings"][0].startswith("The report has no scores: small.png is 5×5")
    assert (report["inputs"], report["files"]) == (["cat.png"], {"mask": "mask.png"})


@pytest.mark.parametrize("task", ["inpaint", "background", "hyperspectral"])
def test_a_simulation_can_be_repeated_from_its_export(task, tmp_path):
    clean = sample_of(TASKS[task]).inputs[::-1] if task == "hyperspectral" else [INPAINT.truth]
    (tmp_path / "made").mkdir()
    made = simulate(request(task, clean), Damage(0.03, 0.002, 0), tmp_path / "made", Monitor())
    first = exported(made.request(TASKS[task]), made.truth, tmp_path / "a", simulated=True)
    folder = tmp_path / "a/simulated"
    truth = min(folder.glob("truth*"))
    copy = replace(
        made,
        inputs=tuple(sorted(folder.glob("inputs/*"))),
        files={name: folder / f"{name}.png" for name in made.files},
    )
    assert f"simulated/{truth.name}" in first["outputs"]
    again = exported(copy.request(TASKS[task]), truth, tmp_path / "b")
    assert again["scores"]["mean"] == first["scores"]["mean"]
    if task == "hyperspectral":
        assert (made.truth.suffix, truth.suffix) == (".img", ".hdr")
        np.testing.assert_array_equal(open_cube([truth]).values, open_cube(clean).values)
