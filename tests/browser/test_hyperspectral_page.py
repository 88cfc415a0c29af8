import json
import re
import zipfile

import numpy as np
from playwright.sync_api import expect

from restoration.engine.samples import sample_of
from restoration.io.cubes.opening import open_cube
from restoration.steps.hyperspectral.spec import SPEC

SAMPLE = sample_of(SPEC)


def test_upload_pick_paint_and_download(visit, app, tmp_path):
    page = visit(f"{app}/hyperspectral")
    page.upload(SAMPLE.inputs)
    page.press("Spectrum")
    page.drag((30, 40))
    expect(page.page.get_by_text("Spectrum at column 30, row 40")).to_be_attached(timeout=30_000)
    page.press("All bands")
    page.paint((60, 60), (64, 60))
    with page.updating():
        page.page.get_by_text("Repair impulses").click()
    zipfile.ZipFile(page.download("Everything")).extractall(tmp_path / "out")
    given, restored, truth = (
        open_cube(paths).values.astype(int)
        for paths in (SAMPLE.inputs, [tmp_path / "out" / "restored.hdr"], [SAMPLE.truth])
    )
    assert np.abs(restored - truth).mean() < 0.3 * np.abs(given - truth).mean()
    assert np.abs(restored - truth)[60, 60:65].mean() > np.abs(restored - truth).mean()


def test_an_envi_pair_is_the_reference_and_its_scores_are_exported(visit, app, tmp_path):
    page = visit(f"{app}/hyperspectral")
    page.upload(SAMPLE.inputs)
    page.page.get_by_role("tab", name="Quality").click()
    page.give("Reference", SAMPLE.inputs)
    expect(page.page.get_by_text(re.compile(r"Reference: .*\.hdr"))).to_be_visible()
    expect(page.page.get_by_text("the largest value of the truth")).to_be_visible()
    scores = json.loads(page.download("report.json").read_text())["scores"]
    assert scores["peak"] == open_cube(SAMPLE.inputs).values.max()
