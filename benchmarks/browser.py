"""How soon each page answers on full-size input: python benchmarks/browser.py [TASK...]

Each figure is the seconds until the viewer has drawn the new picture, in Chromium at 1366×768,
after the kernels have been compiled. The first two count from the upload's end.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import av
import cv2
import numpy as np
from playwright.sync_api import expect, sync_playwright
from skimage import data

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from restoration.imaging import damage
from restoration.runs.table import TASKS
from tests.browser.driver import PATIENCE, Driver
from tests.browser.launch import APP, browser_program, serving

SIXTEEN, TWENTY_FOUR, FULL_HD = (4896, 3264), (6000, 4000), (1920, 1080)
RATE, CLIP_SECONDS, LOOP_SECONDS = 30, 60, 2
REPEATS = 3
FIGURES = ("Input shown", "First result", "Display control", "Model control", "Stroke")
RNG = np.random.default_rng(0)
# Notes, by the browser's clock, each change of what is drawn and the last press of a key or button.
WATCH = """
window.noted = {drawn: []};
for (const kind of ["keydown", "pointerup"])
  addEventListener(kind, () => noted.press = Date.now(), true);
"""
OBSERVE = """root => {
  const note = () => {
    const [address, {fitted}] = [root.dataset.drawn, root.viewer.data];
    if (address && noted.drawn.at(-1)?.address !== address)
      noted.drawn.push({address, fitted, at: Date.now()});
  };
  note();
  new MutationObserver(note).observe(root, {attributeFilter: ["data-drawn"]});
}"""


def scene(size):
    """A photograph, enlarged, with fine texture at the size of its new pixels."""
    texture = cv2.resize(np.tile(data.gravel(), (3, 4)), size)
    picture = cv2.resize(data.coffee(), size, interpolation=cv2.INTER_CUBIC)
    return cv2.addWeighted(picture, 0.8, cv2.cvtColor(texture, cv2.COLOR_GRAY2RGB), 0.2, 0)


def jpegs(folder, pictures):
    paths = []
    for index, picture in enumerate(pictures):
        paths.append(folder / f"{index}.jpg")
        cv2.imwrite(str(paths[-1]), cv2.cvtColor(picture, cv2.COLOR_RGB2BGR))
    return paths


def with_ball(picture, share):
    height, width = picture.shape[:2]
    return cv2.circle(picture, (int(share * width), height // 2), height // 12, (40, 90, 200), -1)


def burst(folder, gains=(1,) * 6):
    base = scene(SIXTEEN)
    views = (with_ball(damage.shaken(base, RNG), (k + 1) / 7) for k in range(len(gains)))
    shots = (cv2.convertScaleAbs(view, alpha=g) for view, g in zip(views, gains, strict=True))
    return jpegs(folder, shots)


def bracket(folder):
    return burst(folder, [2 ** (stop / 2.2) for stop in (-6, -4, -2, 0, 2, 4)])


def relief(folder):
    base = scene(SIXTEEN)
    slopes = np.gradient(cv2.resize(RNG.normal(0, 6, (12, 18)), (612, 408), interpolation=2))
    normals = np.dstack([*slopes, np.ones((408, 612))])
    normals /= np.linalg.norm(normals, axis=2, keepdims=True)
    lights = [(0.6 * np.cos(turn), 0.6 * np.sin(turn), 0.8) for turn in np.arange(6) * np.pi / 3]
    shades = ((255 * (normals @ light).clip(0) ** (1 / 2.2)).astype(np.uint8) for light in lights)
    full = (cv2.cvtColor(cv2.resize(shade, SIXTEEN), cv2.COLOR_GRAY2RGB) for shade in shades)
    return jpegs(folder, (cv2.multiply(base, shade, scale=1 / 255) for shade in full))


def clip(folder):
    """Two seconds are encoded, and their packets repeated."""
    base, count = scene(FULL_HD), RATE * LOOP_SECONDS
    with av.open(folder / "loop.mp4", "w") as loop:
        stream = loop.add_stream("libx264", RATE, {"preset": "veryfast"})
        stream.width, stream.height = FULL_HD
        for index in range(count):
            picture = with_ball(base.copy(), index / count)
            loop.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "rgb24")))
        loop.mux(stream.encode())
    with av.open(folder / "clip.mp4", "w") as whole:
        for turn in range(CLIP_SECONDS // LOOP_SECONDS):
            with av.open(folder / "loop.mp4") as loop:
                if not turn:
                    stream = whole.add_stream_from_template(loop.streams.video[0])
                for packet in filter(lambda packet: packet.size, loop.demux()):
                    shift = round(turn * LOOP_SECONDS / packet.time_base)
                    packet.pts, packet.dts = packet.pts + shift, packet.dts + shift
                    packet.stream = stream
                    whole.mux(packet)
    return [folder / "clip.mp4"]


def cube(folder):
    spectra = np.exp(-(((np.linspace(0, 1, 200) - [[0.2], [0.5], [0.8]]) / 0.25) ** 2))
    clean = scene((512, 512)) / np.float32(400) @ spectra.astype(np.float32)
    bands = [damage.faulty_band(band, 0.03, RNG) for band in clean.transpose(2, 0, 1)]
    np.save(folder / "cube.npy", damage.noisy(np.dstack(bands), 0.01, RNG))
    return [folder / "cube.npy"]


def photograph(folder):
    return jpegs(folder, [scene(TWENTY_FOUR)])


# The input, its maker, a control of the look, a control of the model, and a brush.
JOBS = {
    "hdr": ("6 × 16 MP", bracket, "Exposure", "Moving things", "Take from this frame"),
    "background": ("60 s of 1080p", clip, None, "Sensitivity", "Ignore this area"),
    "photometric": ("6 × 16 MP", relief, None, "Repair strength", "Not the object"),
    "align": ("6 × 16 MP", burst, "Crop", "Reference", "Ignore this"),
    "inpaint": ("24 MP", photograph, None, "Grow the mask", "Fill this"),
    "hyperspectral": ("512 × 512 × 200", cube, None, "Repair impulses", "All bands"),
}


def answer(driver, act):
    """The median time from the end of an action to its picture."""
    seconds = []
    for turn in range(REPEATS):
        with driver.updating():
            act(turn)
        seconds.append(driver.page.evaluate("noted.drawn.at(-1).at - noted.press") / 1000)
    return f"{statistics.median(seconds):.2f}"


def control(driver, label):
    if label is None:
        return "–"
    slider = driver.page.get_by_role("slider", name=label)
    if slider.count():
        return f"{answer(driver, lambda _: slider.press('ArrowRight'))} ({label})"
    box = driver.page.get_by_role("combobox", name=label)
    if box.count():

        def choose(turn):
            box.click()
            driver.page.get_by_role("option").nth(turn + 1).click()

        return f"{answer(driver, choose)} ({label})"
    switch = driver.page.get_by_text(label, exact=True)
    return f"{answer(driver, lambda _: switch.click())} ({label})"


def measure(browser, app, name, folder):
    size, make, look, model, brush = JOBS[name]
    paths = make(folder)
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.add_init_script(WATCH)
    page.goto(f"{app}/{name}")
    driver, uploaded = Driver(page, folder), []
    page.on("response", lambda got: "upload_file" in got.url and uploaded.append(time.time()))
    driver.offer(paths)
    driver.viewer.evaluate(OBSERVE, timeout=PATIENCE)
    driver.settle()
    drawn = page.evaluate("noted.drawn")
    result = next(each for each in drawn if each["fitted"])
    first = [f"{each['at'] / 1000 - max(uploaded):.1f}" for each in (drawn[0], result)]
    width, height = driver.viewer.evaluate(
        "r => [r.viewer.data.picture.width, r.viewer.data.picture.height]"
    )

    def stroke(turn):
        driver.drag(*[(width * x, height * (0.2 + 0.1 * turn)) for x in (0.2, 0.25)])

    looked = control(driver, look)
    driver.press(brush)
    painted = answer(driver, stroke)
    row = [TASKS[name].title, size, *first, looked, control(driver, model), painted]
    driver.press("Start again")
    page.close()
    return row


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(APP, folder) as app,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=browser_program())
        home = browser.new_page()
        home.goto(app)  # its samples compile the kernels
        expect(home.locator("img")).to_have_count(2 * len(TASKS), timeout=5 * PATIENCE)
        home.close()
        print(f"| Page | Input | {' | '.join(FIGURES)} |")
        print("|---" * 7 + "|")
        for name in sys.argv[1:] or JOBS:
            print(f"| {' | '.join(measure(browser, app, name, Path(folder)))} |", flush=True)


if __name__ == "__main__":
    main()
