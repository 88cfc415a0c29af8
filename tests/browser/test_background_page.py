from playwright.sync_api import expect

from restoration.engine.samples import sample_of
from restoration.io.images import read_image
from restoration.steps.background.spec import SPEC


def test_upload_paint_slide_play_and_download(visit, app):
    tab = visit(f"{app}/background")
    tab.upload(sample_of(SPEC).inputs)
    expect(tab.page.get_by_text("Foreground, % of the picture")).to_be_attached(timeout=60_000)
    red, _, blue = read_image(tab.download("background.png"))[0][170, 470]
    assert blue > red  # sky, although a balloon hides it most of the time

    tab.show_frame(10)
    tab.press("Background in this frame")
    tab.press("Rectangle")
    tab.paint((395, 105), (505, 240))
    tab.slide("Sensitivity", "ArrowRight")
    red, _, blue = read_image(tab.download("background.png"))[0][170, 470]
    assert red > blue

    tab.page.get_by_role("tab", name="Videos").click()
    video = tab.page.locator("video").last
    expect(video).to_have_js_property("videoWidth", 640, timeout=60_000)
    assert video.evaluate("async video => { await video.play(); return video.duration }") == 4
