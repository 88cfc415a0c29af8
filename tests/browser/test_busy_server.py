"""Work is neither lost nor misapplied when the server lags, or stops."""

import numpy as np
from playwright.sync_api import expect

from restoration.io.images import read_image
from restoration.io.writing import write_picture
from tests.browser.launch import TOY_APP, serving

GREY = np.full((300, 400, 3), 50, np.uint8)


def pair(folder, image):
    for name in "ab":
        write_picture(folder / f"{name}.png", image)
    return sorted(folder.iterdir())


def whitening(driver, paths):
    driver.upload(paths)
    driver.press("Whiten")
    driver.press("Rectangle")
    return driver


def test_quick_strokes_and_undos_all_arrive_in_order(visit, toy_app, tmp_path):
    toy = whitening(visit(f"{toy_app}?slow=0.8"), pair(tmp_path / "in", GREY))
    spots = [[toy.on_screen((x, y)) for y in (20, 40)] for x in (10, 30, 50, 70)]
    for turn, (start, end) in enumerate(spots):
        toy.page.mouse.move(*start)
        toy.page.mouse.down()
        toy.page.mouse.move(*end)
        toy.page.mouse.up()
        if turn == 2:
            toy.page.keyboard.press("Control+z")
    toy.page.get_by_role("slider", name="Lift").press("End")
    expect(toy.viewer).to_have_attribute("aria-busy", "true")
    toy.settle()
    row = read_image(toy.download("result.png"))[0][30, :, 0]
    assert (np.flatnonzero(row == 255).tolist(), row[0]) == ([10, 30, 70], 100)


def test_no_stroke_reaches_the_next_input(visit, toy_app, tmp_path):
    toy = whitening(visit(f"{toy_app}?slow=0.8"), pair(tmp_path / "old", GREY))
    toy.paint((10, 10), (60, 60))
    start, end = toy.on_screen((100, 100)), toy.on_screen((150, 150))
    toy.press("Start again")
    toy.page.mouse.move(*start)  # the old picture is still there
    toy.page.mouse.down()
    toy.page.mouse.move(*end)
    toy.page.mouse.up()
    expect(toy.viewer).to_be_hidden()
    whitening(toy, pair(tmp_path / "new", GREY + 9))
    toy.paint((200, 200), (210, 210))
    expected = GREY + 9
    expected[200:211, 200:211] = 255
    np.testing.assert_array_equal(read_image(toy.download("result.png"))[0], expected)


def test_uploads_strokes_and_settings_outlast_a_restart(visit, tmp_path):
    (home := tmp_path / "home").mkdir()
    with serving(TOY_APP, home) as address:
        toy = whitening(visit(address), pair(tmp_path / "in", GREY))
        toy.paint((10, 10), (60, 60))
        with toy.updating():
            toy.page.get_by_role("textbox", name="Rank").fill("7")
            toy.page.keyboard.press("Enter")
        query = toy.page.url.partition("?")[2]
        toy.page.close()
    with serving(TOY_APP, home) as address:
        toy = visit(f"{address}?{query}&slow=0.5")
        for _ in range(2):
            toy.settle()
            expect(toy.page.get_by_role("textbox", name="Rank")).to_have_value("7")
            toy.page.reload()
        toy.settle()
        assert (read_image(toy.download("result.png"))[0] == 255).all(2).sum() == 51**2
        toy.page.close()
