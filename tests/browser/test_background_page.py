import re

from playwright.sync_api import expect

from restoration.engine.samples import sample_of
from restoration.io.images import read_image
from restoration.steps.background.spec import SPEC


def test_upload_paint_slide_play_and_download(visit, app):
    tab = visit(f"{app}/background")
    tab.upload(sample_of(SPEC).inputs)
    expect(tab.page.get_by_text("Foreground, % of the picture")).to_be_attached(timeout=60_000)
    red, _, blue = read_image(tab.download("background.png"))[0][345, 405]
    assert blue > red  # sky, although an orange suit hides it most of the time

    tab.show_frame(10)
    tab.press("Background in this frame")
    tab.press("Rectangle")
    tab.paint((340, 175), (625, 420))
    tab.slide("Sensitivity", "ArrowRight")
    red, _, blue = read_image(tab.download("background.png"))[0][345, 405]
    assert red > blue

    tab.page.get_by_role("tab", name="Videos").click()
    video = tab.page.locator("video").last
    expect(video).to_have_js_property("videoWidth", 640, timeout=60_000)
    assert video.evaluate("async video => { await video.play(); return video.duration }") == 4


def test_a_clip_is_opened_from_disk_trimmed_pinned_and_saved_to_a_folder(visit, app, tmp_path):
    tab, [clip] = visit(f"{app}/background"), sample_of(SPEC).inputs
    page, folder = tab.page, tab.page.get_by_label("Folder", exact=True)
    tab.press("Open from disk")
    folder.fill(str(clip.parents[1]))
    folder.press("Enter")
    tab.press("inputs")
    page.get_by_label(clip.name).check()
    tab.press("Open 1 file")
    tab.settle()
    tab.press("Pin")
    for frame, side in ((25, "In"), (50, "Out")):
        tab.show_frame(frame)
        tab.press(side)
    with tab.updating():
        tab.press("Trim")
    expect(page.get_by_role("textbox", name="From")).to_have_value("1")
    expect(tab.viewer).to_contain_text("0:02.00 · Frame 50")
    shown = tab.viewer.evaluate("({viewer}) => viewer.sourcesAt(viewer.frame)")
    assert (shown["before"]["frame"], shown["after"]["frame"]) == (50, 25)  # the same moment
    tab.press("Next mark")
    expect(tab.viewer).to_contain_text("0:01.00 · Frame 25")

    page.get_by_role("button", name="Export").click()
    page.get_by_text("Save to a folder").click()
    folder.fill(str(tmp_path))
    tab.press("Save in a new folder here")
    expect(page.get_by_text(re.compile("Exporting|Saved in"))).to_be_visible()
    page.close()
    home = visit(app)
    expect(home.page.get_by_text(f"Saved in {tmp_path}")).to_be_visible(timeout=60_000)
    assert min(tmp_path.glob("*/masks/*")).name == "0025.png"
    home.page.get_by_role("button", name="Continue").first.click()
    expect(home.page.get_by_role("textbox", name="To")).to_have_value("2")
