import json
import shlex
import zipfile

import numpy as np
from playwright.sync_api import expect

from restoration.cli import main
from restoration.engine.samples import sample_of
from restoration.io.images import read_image
from restoration.steps.hdr.spec import SPEC as HDR

SAMPLE = sample_of(HDR)
COAT = np.s_[400:450, 250:330]  # the passer-by's, in the middle exposure; behind it is pale floor


def coat_level(path):
    return read_image(path)[0][COAT].mean()


def test_upload_paint_slide_and_download(visit, app, tmp_path, monkeypatch):
    hdr = visit(f"{app}/hdr")
    hdr.upload(SAMPLE.inputs)
    plain = hdr.download("tonemapped.jpg")
    assert coat_level(plain) > 140
    brightness = read_image(plain)[0].mean()

    hdr.show_frame(2)
    hdr.press("Take from this frame")
    hdr.press("Rectangle")
    hdr.paint((160, 235), (500, 470))
    hdr.slide("Exposure", "PageUp")
    zipfile.ZipFile(hdr.download("Everything")).extractall(tmp_path / "out")
    image = read_image(tmp_path / "out" / "tonemapped.jpg")[0]
    assert coat_level(tmp_path / "out" / "tonemapped.jpg") < 100
    assert image.mean() > brightness + 5
    report = json.loads((tmp_path / "out" / "report.json").read_text())
    assert report["inputs"] == [path.name for path in SAMPLE.inputs]

    # The command that the page shows makes the same pixels.
    hdr.page.get_by_role("button", name="Export").click()
    command = hdr.page.get_by_text("restoration hdr garage-0.jpg").last.text_content()
    expect(hdr.page.get_by_role("button", name="Everything")).to_be_visible()
    assert hdr.save("Save recipe") == tmp_path / "recipe.json"
    for path in SAMPLE.inputs:
        (tmp_path / path.name).write_bytes(path.read_bytes())
    (tmp_path / "out" / "tonemapped.jpg").unlink()
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(command)[1:]) == 0
    np.testing.assert_array_equal(read_image(tmp_path / "out" / "tonemapped.jpg")[0], image)


def test_the_sample_is_one_click_from_home_and_survives_a_change_of_page(visit, app):
    hdr = visit(app)
    hdr.page.get_by_role("button", name="Try a sample").first.click()
    hdr.settle()
    expect(hdr.page.get_by_text("PSNR in dB")).to_be_attached()
    # Beside the sidebar, the menu still has room for its last page.
    expect(hdr.page.get_by_role("link", name="Solver lab")).to_be_visible()
    expect(hdr.page.get_by_role("banner").get_by_text("more")).to_have_count(0)
    hdr.slide("Saturation", "Home")
    hdr.page.get_by_role("link", name="Restoration").click()
    expect(hdr.viewer).to_be_hidden()
    hdr.page.get_by_role("link", name=HDR.short_title).click()
    hdr.press("After")
    assert np.ptp(hdr.seen()[0], axis=2).max() <= 2
    expect(hdr.page.get_by_role("slider", name="Saturation")).to_have_value("0")


def test_a_cut_file_gets_a_sentence_with_its_name(visit, app, tmp_path):
    cut = tmp_path / "cut_*1*.jpg"
    cut.write_bytes(SAMPLE.inputs[0].read_bytes()[:9000])
    hdr = visit(f"{app}/hdr")
    hdr.offer([cut, *SAMPLE.inputs[1:]])
    expect(hdr.page.get_by_role("alert")).to_contain_text(cut.name)
    hdr.press(f"Remove {cut.name}")
    hdr.settle()
    expect(hdr.page.get_by_role("alert")).to_have_count(0)
