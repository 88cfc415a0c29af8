import re

import numpy as np
import pytest
from playwright.sync_api import expect

from restoration.io.images import read_image
from restoration.io.writing import write_picture

NOISE = np.random.default_rng(0).integers(0, 100, (1100, 1700, 3), dtype=np.uint8)
NAMES = ["a <b>*1*.png", "b :smile:.png"]


@pytest.fixture
def toy(visit, toy_app, tmp_path):
    """The result is ``NOISE + 10``, and larger than the viewer."""
    for name, lift in zip(NAMES, (0, 20), strict=True):
        write_picture(tmp_path / name, NOISE + lift)
    driver = visit(toy_app)
    driver.upload([tmp_path / name for name in NAMES])
    return driver


def assert_shows(driver, image):
    seen, (left, top) = driver.seen()
    np.testing.assert_array_equal(seen, image[-top:, -left:][: len(seen), : seen.shape[1]])
    return left, top


def test_zoom_shows_true_pixels_and_survives_an_update_and_a_reload(toy):
    toy.press("100 %")
    toy.press("Before")
    toy.show_frame(1)
    centred = assert_shows(toy, NOISE + 20)
    expect(toy.viewer.get_by_text(f"Input: {NAMES[1]}")).to_be_visible()
    toy.press("After")
    toy.drag((850, 550), (950, 500))
    panned = assert_shows(toy, NOISE + 10)
    assert panned == (centred[0] + 100, centred[1] - 50)

    toy.slide("Lift", "End")
    assert assert_shows(toy, NOISE + 60) == panned
    toy.page.reload()
    assert assert_shows(toy, NOISE + 60) == panned

    toy.page.mouse.move(*toy.on_screen((800, 500)))
    value = ", ".join(map(str, NOISE[500, 800] + 60))
    expect(toy.viewer.get_by_text(f"x 800 y 500 · Result {value}")).to_be_visible()
    toy.viewer.get_by_label("What to show as after").select_option("Negative")
    assert_shows(toy, 195 - NOISE)


def test_strokes_land_where_they_were_drawn_and_can_be_erased_and_undone(toy):
    toy.press("100 %")
    toy.press("After")
    toy.press("Whiten")
    toy.press("Rectangle")
    toy.paint((700, 450), (900, 550))
    toy.press("Eraser")
    toy.paint((800, 500), (950, 600))
    toy.press("Eraser")
    toy.paint((600, 450), (650, 550))
    for key in ("Control+z", "Control+z", "Control+Shift+z"):
        with toy.updating():
            toy.page.keyboard.press(key)

    expected = NOISE + 10
    expected[450:551, 700:901] = 255
    expected[500:, 800:] = NOISE[500:, 800:] + 10
    np.testing.assert_array_equal(read_image(toy.download("result.png"))[0], expected)

    toy.press("Move")
    toy.press("Rejected")
    seen, (left, top) = toy.seen()
    np.testing.assert_allclose(seen[460 + top, 710 + left], (255, 64, 214), atol=2)
    np.testing.assert_array_equal(seen[540 + top, 890 + left], expected[540, 890])


def test_a_page_gets_points_from_fingers_and_drags_and_plays_its_frames(toy):
    toy.press("100 %")
    toy.press("Spot")
    toy.page.touchscreen.tap(*toy.on_screen((700, 450)))
    expect(toy.page.get_by_text("Picked 700, 450")).to_be_attached()
    toy.press("Lamp")
    toy.drag((700, 450), (1000, 450))
    expect(toy.page.get_by_role("slider", name="Lift")).to_have_value("10")
    expect(toy.viewer.get_by_label("What to show as after")).to_have_value("negative")
    toy.press("Play")
    expect(toy.viewer.get_by_text(f"Frame 1: {NAMES[1]}")).to_be_visible()


def test_inputs_can_be_moved_and_removed_and_a_copied_tab_goes_its_own_way(toy, visit):
    other = visit(toy.page.url)
    other.settle()
    with toy.updating():
        toy.press(f"Move {NAMES[1]} earlier")
    expect(toy.viewer.get_by_text(f"Frame 0: {NAMES[1]}")).to_be_visible()
    toy.press(f"Remove {NAMES[1]}")
    expect(toy.page.get_by_role("alert")).to_have_text(f"{NAMES[0]} is alone.")
    expect(toy.viewer).to_be_hidden()  # nothing is shown, or painted on, of other inputs

    other.slide("Lift", "ArrowRight")
    expect(other.viewer.get_by_text(f"Frame 0: {NAMES[0]}")).to_be_visible()


def test_a_preview_is_shown_and_marked_until_a_moved_control_ends_its_fit(toy):
    toy.press("100 %")
    toy.press("After")
    toy.slide("Lift", "End")
    toy.page.get_by_role("slider", name="Lift").press("ArrowLeft")
    expect(toy.viewer.get_by_role("status")).to_have_text("Preview, refining…")
    toy.page.mouse.move(*(side / 2 for side in (1366, 768)))
    expect(toy.viewer.locator(".readout")).to_contain_text("Result")
    x, y, *values = map(int, re.findall(r"\d+", toy.viewer.locator(".readout").text_content()))
    assert values == list(NOISE[y, x] + 11)
    expect(toy.page.get_by_role("button", name="Pin")).to_be_disabled()
    toy.slide("Lift", "Home")
    assert_shows(toy, NOISE + 10)


def test_data_that_arrives_late_does_not_replace_newer_data(toy):
    toy.viewer.evaluate("root => (root.viewer.data.serial = Infinity)")
    shown = toy.viewer.get_attribute("data-result")
    toy.page.get_by_role("slider", name="Lift").press("End")
    toy.page.get_by_role("tab", name="Details").click()
    expect(toy.page.get_by_text("Found from the data")).to_be_attached()
    assert toy.viewer.get_attribute("data-result") == shown


def test_an_export_outlasts_its_menu_and_its_page_until_it_is_stopped(toy):
    toy.page.get_by_role("button", name="Export").click()
    tiff = toy.page.get_by_text("TIFF", exact=True)
    with toy.updating():
        tiff.click()
    toy.press("Write the files")
    toy.page.keyboard.press("Escape")
    expect(toy.page.get_by_text("This goes on if you close the page")).to_be_visible()
    toy.page.reload()
    expect(toy.page.get_by_text(re.compile(r"about \d+ s left"))).to_be_visible()
    toy.press("Stop")
    expect(toy.page.get_by_text("This goes on if you close the page")).to_be_hidden()
    toy.page.get_by_role("button", name="Export").click()
    with toy.updating():
        tiff.click()
    toy.press("Write the files")  # the next export can start only once that one has stopped
    np.testing.assert_array_equal(read_image(toy.save("result.png"))[0], NOISE + 10)


def test_a_pen_paints_and_two_fingers_zoom(toy):
    toy.press("100 %")
    toy.press("Whiten")
    session = toy.page.context.new_cdp_session(toy.page)
    start, end = (toy.on_screen((x, 450)) for x in (700, 800))
    with toy.updating():
        for kind, (x, y) in (("Pressed", start), ("Moved", end), ("Released", end)):
            event = {"type": f"mouse{kind}", "x": x, "y": y, "button": "left", "pointerType": "pen"}
            session.send("Input.dispatchMouseEvent", event | {"clickCount": 1})
    for kind, gap in (("Start", 50), ("Move", 100), ("End", 0)):
        points = [{"x": start[0] + side * gap, "y": start[1]} for side in (-1, 1) if gap]
        session.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    expect(toy.viewer.get_by_text("Zoom 200 %")).to_be_visible()
    white = (read_image(toy.download("result.png"))[0] == 255).all(2)
    assert white[450, 700:801].all()
    assert white.sum() < 6000  # the fingers painted nothing
