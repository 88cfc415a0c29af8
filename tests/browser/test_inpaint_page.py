import numpy as np
from playwright.sync_api import expect

from restoration.engine.samples import sample_of
from restoration.io.images import read_image
from restoration.steps.inpaint.spec import SPEC

SAMPLE = sample_of(SPEC)
STAMP = np.s_[255:284, 306:440]


def test_upload_paint_pick_and_download(visit, app):
    page = visit(f"{app}/inpaint")
    page.upload(SAMPLE.inputs)
    expect(page.page.get_by_text("Nothing is marked yet")).to_be_visible()
    page.press("Fill this")
    page.paint((200, 40), (240, 60))
    given, truth = read_image(SAMPLE.inputs[0])[0], read_image(SAMPLE.truth)[0]
    mask = read_image(page.download("mask.png"))[0] > 0
    changed = (read_image(page.download("restored.png"))[0] != given).any(2)
    assert changed[mask].mean() > 0.9
    assert not changed[~mask].any()

    page.press("Pick text colour")
    y, x = np.argwhere((given == (255, 130, 20)).all(2))[40].tolist()
    page.paint((x, y))
    page.slide("Grow the mask", "ArrowRight")
    restored = read_image(page.download("restored.png"))[0]
    before, after = (np.abs(p[STAMP].astype(int) - truth[STAMP]).mean() for p in (given, restored))
    assert after < 0.4 * before


def test_the_sample_of_a_clip_opens_with_its_truth(visit, app):
    page = visit(f"{app}/inpaint")
    page.press("Try a clip")
    page.settle()
    expect(page.viewer.get_by_role("slider", name="Frame")).to_have_attribute("max", "39")
    expect(page.page.get_by_text("PSNR in dB")).to_be_attached(timeout=60_000)


def test_heal_copies_from_the_picked_source(visit, app):
    page = visit(f"{app}/inpaint")
    page.upload(SAMPLE.inputs)
    page.press("Heal")
    unmarked = page.seen()[0]
    page.drag((170, 115))
    page.page.mouse.move(0, 0)
    assert (page.seen()[0] != unmarked).any()  # the ring
    page.paint((380, 60))
    page.paint((380, 130))
    page.page.keyboard.down("Alt")
    page.drag((100, 200))
    page.page.keyboard.up("Alt")
    page.paint((60, 60))
    offsets = page.viewer.evaluate("root => root.viewer.data.strokes.map((s) => s.offset)")
    np.testing.assert_allclose(offsets, [(-210, 55), (-210, 55), (40, 140)], atol=1)

    given, restored = read_image(SAMPLE.inputs[0])[0], read_image(page.download("restored.png"))[0]
    across, down = map(round, offsets[0])
    source = np.roll(given, (-down, -across), (0, 1))
    found, wanted = (np.diff(p[56:65, 376:385, 1].astype(int)).ravel() for p in (restored, source))
    assert np.corrcoef(found, wanted)[0, 1] > 0.9
