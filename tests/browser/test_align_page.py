import numpy as np
from playwright.sync_api import expect

from restoration.engine.samples import sample_of
from restoration.io.images import read_image
from restoration.steps.align.spec import SPEC

SAMPLE = sample_of(SPEC)


def test_upload_paint_crop_and_download(visit, app):
    align = visit(f"{app}/align")
    align.upload(SAMPLE.inputs)
    expect(align.page.get_by_text("Drift of the picture's centre")).to_be_attached()
    align.press("Ignore this")
    align.paint((40, 40), (120, 60))
    merged, truth = read_image(align.download("merged.png"))[0], read_image(SAMPLE.truth)[0]
    assert np.abs(merged.astype(int) - truth).mean() < 5
    with align.updating():
        align.page.get_by_text("Crop", exact=True).click()
    assert read_image(align.download("merged.png"))[0].shape[1] < truth.shape[1] - 10
