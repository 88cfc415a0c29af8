"""Does on a task's page what a person would."""

from contextlib import contextmanager

import cv2
import numpy as np
from playwright.sync_api import expect

PATIENCE = 120_000  # milliseconds; a first fit compiles its kernels


class Driver:
    """Places are ``(x, y)`` in the picture's own pixels."""

    def __init__(self, page, downloads):
        self.page, self._downloads = page, downloads
        self.viewer = page.get_by_role("group", name="Viewer")
        self.canvas = self.viewer.locator(".stage canvas")

    def settle(self):
        """Wait until the viewer shows all of an up-to-date result."""
        expect(self.viewer).to_have_attribute("aria-busy", "false", timeout=PATIENCE)

    @contextmanager
    def updating(self):
        """Wait afterwards for the new result that the block brings about."""
        old = self.viewer.get_attribute("data-result")
        yield
        expect(self.viewer).not_to_have_attribute("data-result", old, timeout=PATIENCE)
        self.settle()

    def offer(self, paths):
        self.page.locator("input[type=file]").first.set_input_files(paths)

    def upload(self, paths):
        self.offer(paths)
        self.settle()

    def drop(self, path):
        """Drag a file or a folder from the desktop to the drop zone."""
        zone = self.page.get_by_test_id("stFileUploaderDropzone").first
        box, session = zone.bounding_box(), self.page.context.new_cdp_session(self.page)
        data = {"items": [], "files": [str(path)], "dragOperationsMask": 1}
        for kind in ("dragEnter", "dragOver", "drop"):
            event = {"type": kind, "x": box["x"] + 20, "y": box["y"] + 20, "data": data}
            session.send("Input.dispatchDragEvent", event)
        self.settle()

    def open_path(self, path):
        box = self.page.get_by_label("Path of a file or folder")
        box.fill(str(path))
        box.press("Enter")
        self.settle()

    def give(self, label, path):
        """Hand a file to the drop zone with this label."""
        zone = self.page.get_by_test_id("stFileUploader").filter(has_text=label)
        zone.locator("input").set_input_files(path)

    def unfold(self, title):
        self.page.locator("summary").get_by_text(title, exact=True).click()

    def save(self, label):
        """The path of the file that a button downloads."""
        with self.page.expect_download(timeout=PATIENCE) as arrival:
            self.page.get_by_role("button", name=label).last.click(timeout=PATIENCE)
        path = self._downloads / arrival.value.suggested_filename
        arrival.value.save_as(path)
        return path

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def slide(self, label, key):
        """Move a slider with a key, such as ``End`` or ``ArrowRight``."""
        with self.updating():
            self.page.get_by_role("slider", name=label).press(key)

    def show_frame(self, index):
        self.viewer.get_by_role("slider", name="Frame").fill(str(index))
        self.settle()

    def on_screen(self, place):
        self.settle()
        left, top, scale = self.viewer.evaluate(
            "({viewer: {camera}}) => [...camera.origin, camera.scale]"
        )
        box = self.canvas.bounding_box()
        return box["x"] + left + (place[0] + 0.5) * scale, box["y"] + top + (place[1] + 0.5) * scale

    def drag(self, *places):
        first, *others = [self.on_screen(place) for place in places]
        self.page.mouse.move(*first)
        self.page.mouse.down()
        for spot in others:
            self.page.mouse.move(*spot, steps=4)
        self.page.mouse.up()

    def paint(self, *places):
        with self.updating():
            self.drag(*places)

    def seen(self):
        """The canvas as RGB, and where the picture's corner is on it."""
        self.settle()
        png = self.canvas.evaluate("c => atob(c.toDataURL().split(',')[1])")
        image = cv2.imdecode(np.frombuffer(png.encode("latin-1"), np.uint8), cv2.IMREAD_COLOR_RGB)
        return image, self.viewer.evaluate("root => root.viewer.camera.origin")

    def download(self, label):
        """Export, and return the path of the file whose button holds ``label``."""
        self.page.get_by_role("button", name="Export").click()
        write = self.page.get_by_role("button", name="Write the files")
        expect(write.or_(self.page.get_by_role("button", name="Everything"))).to_be_visible()
        if write.is_visible():
            write.click()
        path = self.save(label)
        self.page.keyboard.press("Escape")
        expect(self.page.get_by_role("button", name=label)).to_be_hidden()
        return path
