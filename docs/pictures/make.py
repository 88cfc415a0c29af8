"""Takes these screenshots from the running app: python docs/pictures/make.py [PAGE...]"""

import sys
import tempfile
from pathlib import Path

import cv2
import numpy as np
from playwright.sync_api import expect, sync_playwright

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parents[1]))

from restoration.steps import paged_specs  # noqa: E402
from tests.browser.driver import PATIENCE, Driver  # noqa: E402
from tests.browser.launch import APP, browser_program, serving  # noqa: E402

SCREEN = {"width": 1366, "height": 768}
HOME_HEIGHT = 1080  # for all the cards
QUALITY = 80
FRAMES = {"background": 30}  # where the page opens on a frame that shows less
# For each page, the view and the result that show the task best, if not the usual ones.
VIEWS = {
    "hdr": ("Side by side", None),
    "background": ("Side by side", "Clean plate"),
    "photometric": ("Split", "Normals"),
    "align": ("Split", "Merged"),
    "stabilise": ("Side by side", None),
    "inpaint": ("Side by side", None),
    "hyperspectral": ("Split", "Restored in false colour"),
}


def save(page, name):
    page.mouse.move(0, 0)
    page.wait_for_timeout(800)  # for thumbnails, and for what fades
    image = cv2.imdecode(np.frombuffer(page.screenshot(), np.uint8), cv2.IMREAD_COLOR)
    cv2.imwrite(str(HERE / f"{name}.webp"), image, [cv2.IMWRITE_WEBP_QUALITY, QUALITY])


def main(names):
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(APP, folder) as app,
        sync_playwright() as playwright,
    ):
        page = playwright.chromium.launch(executable_path=browser_program()).new_page(
            viewport=SCREEN
        )
        if "home" in names:
            page.set_viewport_size({**SCREEN, "height": HOME_HEIGHT})
            page.goto(app)
            expect(page.locator("img")).to_have_count(2 * len(paged_specs()), timeout=5 * PATIENCE)
            save(page, "home")
            page.set_viewport_size(SCREEN)
        for name in filter(names.__contains__, paged_specs()):
            page.goto(f"{app}/{name}")
            driver, (view, layer) = (
                Driver(page, Path(folder)),
                VIEWS.get(name, ("Side by side", None)),
            )
            driver.press("Try a sample")
            driver.settle()
            driver.press(view)
            if name in FRAMES:
                driver.show_frame(FRAMES[name])
            if layer:
                page.get_by_label("What to show as after").select_option(label=layer)
            driver.settle()
            save(page, name)


if __name__ == "__main__":
    main(sys.argv[1:] or ["home", *paged_specs()])
