import numpy as np
from playwright.sync_api import expect

from restoration.engine.samples import sample_of
from restoration.io.images import read_image
from restoration.steps.inpaint.spec import SPEC

SAMPLE = sample_of(SPEC)
STAMP = np.s_[250:285, 288:435]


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
