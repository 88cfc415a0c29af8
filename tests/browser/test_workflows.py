"""What every task's page can do, each tried on one of them."""

import csv
import shlex
import shutil

import numpy as np
import pytest
from playwright.sync_api import expect
from running import TASKS

from restoration.engine.samples import sample_of
from restoration.io.images import read_image
from restoration.io.writing import write_picture
from tests.browser.driver import PATIENCE

CAT = sample_of(TASKS["inpaint"])
ODD_NAMES = ["<img src=x>*a*$(b).png", "=1+1.png"]


@pytest.fixture
def burst(tmp_path):
    folder, cat = tmp_path / "burst", read_image(CAT.truth)[0]
    for shift, name in enumerate([*ODD_NAMES, "plain.png"]):
        write_picture(folder / name, cat[40 + shift : 200 + shift, 100:300])
    return folder


def test_names_stay_text_in_the_page_the_charts_the_table_and_the_command(visit, app, burst):
    align = visit(f"{app}/align")
    page, name = align.page, ODD_NAMES[0]
    align.upload(sorted(burst.iterdir()))
    align.show_frame(0)
    expect(align.viewer).to_contain_text(f"Frame 0: {name}")
    expect(page.get_by_title(name, exact=True)).to_be_visible()
    page.get_by_role("tab", name="Quality").click()
    expect(page.locator(".xtick").get_by_text(name, exact=True).first).to_be_attached()
    with align.save("Save scores").open() as table:
        assert {row["picture"] for row in csv.DictReader(table)} >= {name, "'=1+1.png", "plain.png"}
    align.unfold("Recipe")
    command = page.get_by_text("restoration align").text_content()
    assert f"'{name}'" in command
    assert shlex.split(command)[2:5] == [*ODD_NAMES, "plain.png"]
    expect(page.locator("img[src=x]")).to_have_count(0)


def test_a_dropped_folder_is_sorted_and_its_result_goes_to_another_task(visit, app, burst):
    (burst / ODD_NAMES[0]).rename(burst / "first.png")  # Chromium would skip it within a folder
    (burst / "notes.txt").write_text("Tuesday")
    (burst / ".DS_Store").write_text("clutter")
    align = visit(f"{app}/align")
    align.drop(burst)
    expect(align.page.get_by_text("Left out, as no pictures: notes.txt")).to_be_visible()
    expect(align.page.get_by_role("list", name="Inputs").get_by_role("listitem")).to_have_count(3)
    merged = read_image(align.download("merged.png"))[0]
    align.page.get_by_role("button", name="Add a step").click()
    align.page.get_by_role("button", name="Inpaint", exact=True).click()
    expect(align.page.get_by_text("Nothing is marked yet")).to_be_visible(timeout=PATIENCE)
    np.testing.assert_array_equal(read_image(align.download("restored.png"))[0], merged)
    expect(align.viewer.get_by_role("button", name="Pick text colour")).to_be_visible()
    align.page.get_by_text("1 · Align").click()
    expect(align.page.get_by_text("Motion", exact=True)).to_be_visible()


def test_a_mask_is_loaded_shown_erased_saved_and_undone(visit, app, tmp_path):
    mask = np.zeros(read_image(CAT.truth)[0].shape[:2], np.uint8)
    mask[20:30, 20:60] = mask[200:210, 20:60] = 255
    write_picture(tmp_path / "given.png", mask)
    page = visit(f"{app}/inpaint")
    page.open_path(CAT.truth)
    page.press("Before")
    page.press("Fill this")
    page.unfold("Painted masks")
    plain = page.seen()[0]
    with page.updating():
        page.give("Load a mask", tmp_path / "given.png")
    assert (page.seen()[0][..., 0] > plain[..., 0] + 5).any()
    page.press("Eraser")
    page.paint((15, 205), (65, 205))
    np.testing.assert_array_equal(read_image(page.save("Save mask"))[0][:100], mask[:100])
    assert not read_image(tmp_path / "fill.png")[0][100:].any()
    with page.updating():
        page.press("Undo")
    np.testing.assert_array_equal(read_image(page.download("mask.png"))[0], mask)


def test_simulate_pin_sweep_and_go_back(visit, app, tmp_path):
    clean = shutil.copy(CAT.truth, tmp_path / "mine.png")
    inpaint = visit(f"{app}/inpaint")
    page = inpaint.page
    inpaint.upload(clean)
    inpaint.unfold("Simulate damage")
    with inpaint.updating():
        inpaint.press("Simulate")
    expect(page.get_by_text("Inside the damage, against clean.png.")).to_be_visible()
    inpaint.press("Pin")
    expect(page.get_by_label("What to show as before")).to_have_value("(pinned)")
    inpaint.slide("Grow the mask", "ArrowRight")
    expect(page.get_by_test_id("stImageCaption")).to_have_text(["Before", "Pinned", "After"])

    page.get_by_role("tab", name="Convergence").click()
    inpaint.press("Plot PSNR and SSIM by iteration")
    expect(page.get_by_text("against the truth. A flat line")).to_be_visible(timeout=PATIENCE)
    expect(page.get_by_text("SSIM (1 is identical)")).to_be_attached()

    page.get_by_role("tab", name="Try values").click()
    page.get_by_label("Setting to try").click()
    page.get_by_role("option", name="Grow the mask").click()
    page.get_by_role("textbox", name="Values").fill("0, 3")
    inpaint.press("Run")
    with inpaint.updating():
        page.get_by_role("button", name="Use the highest: 0").click(timeout=PATIENCE)
    with inpaint.updating():
        inpaint.press("Go back")
    expect(page.get_by_title("mine.png", exact=True)).to_be_visible()
