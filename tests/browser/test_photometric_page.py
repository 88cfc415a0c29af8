import json
import zipfile

import numpy as np
from playwright.sync_api import expect

from restoration.engine.samples import sample_of
from restoration.io.images import read_image
from restoration.steps.photometric.spec import SPEC


def test_mark_the_sphere_paint_relight_and_download(visit, app, tmp_path):
    driver = visit(f"{app}/photometric")
    page = driver.page
    driver.upload(sample_of(SPEC).inputs)
    expect(page.get_by_text("The lights were estimated")).to_be_visible()

    driver.press("Sphere")
    driver.paint((572, 410), (618, 410))
    expect(page.get_by_text("The lights were estimated")).to_be_hidden()
    driver.press("Object")
    driver.press("Rectangle")
    driver.paint((50, 10), (510, 470))
    with driver.updating():
        chooser = page.get_by_role("combobox", name="Photographs to leave out")
        chooser.click()
        chooser.fill("02.jpg")
        page.get_by_role("option", name="2: medallion-02.jpg").click()
        page.keyboard.press("Escape")
    driver.press("Relight")
    driver.paint((560, 240), (600, 240))
    expect(page.get_by_role("button", name="Switch the lamp off")).to_be_visible()

    page.get_by_role("tab", name="3-D surface").click()
    expect(page.locator(".gl-container canvas").first).to_be_attached(timeout=60_000)
    zipfile.ZipFile(driver.download("Everything")).extractall(tmp_path)
    report = json.loads((tmp_path / "report.json").read_text())
    assert report["estimates"]["lights_from"] == "the mirror sphere"
    assert "medallion-02" not in (tmp_path / "lights.lp").read_text()
    relit, normals = read_image(tmp_path / "relit.png")[0], np.load(tmp_path / "normals.npy")
    assert not relit[:, 520:].any()
    assert relit[normals[..., 0] > 0.5].mean() > relit[normals[..., 0] < -0.5].mean() + 80


def test_simulating_with_a_photograph_left_out_settles(visit, app):
    driver = visit(f"{app}/photometric")
    driver.upload(sample_of(SPEC).inputs[:6])
    with driver.updating():
        driver.page.get_by_role("combobox", name="Photographs to leave out").click()
        driver.page.get_by_role("option", name="4: medallion-04.jpg").click()
        driver.page.keyboard.press("Escape")
    with driver.updating():
        driver.press("Remove medallion-01.jpg")
    expect(driver.page.get_by_text("3: medallion-04.jpg")).to_be_visible()
    driver.unfold("Simulate damage")
    with driver.updating():
        driver.press("Simulate")
    shown = driver.viewer.get_attribute("data-result")
    driver.page.get_by_role("tab", name="Details").click()
    expect(driver.page.get_by_text("Found from the data")).to_be_visible()
    assert driver.viewer.get_attribute("data-result") == shown
