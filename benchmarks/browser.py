"""How soon each page answers on full-size input: python benchmarks/browser.py [TASK...]

Each figure is the seconds until the viewer has drawn the new picture, in Chromium at 1366×768,
after the kernels have been compiled. Where that picture is a preview, the seconds until the exact
one follow in brackets. The first figure counts from the upload's end. A clip's last figures are
the frames a second at which its first frames play, and play again.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from jobs import inputs

from restoration.steps import paged_specs
from tests.browser.driver import PATIENCE, Driver
from tests.browser.launch import APP, browser_program, serving

REPEATS = 3
FIGURES = ("First result", "Display control", "Model control", "Stroke", "Playing")
SETTLING_SECONDS = 20  # for the app to finish warming up
PLOTTING_MILLISECONDS = 3000  # for a new tab to load its plotting code
# Notes, by the browser's clock, each change of what is drawn and the last press of a key or button.
WATCH = """
window.noted = {drawn: []};
for (const kind of ["keydown", "pointerup"])
  addEventListener(kind, () => noted.press = Date.now(), true);
"""
OBSERVE = """root => {
  const note = () => {
    const [address, {fitted}] = [root.dataset.drawn, root.viewer.data];
    if (address && fitted && noted.drawn.at(-1)?.address !== address)
      noted.drawn.push({address, at: Date.now()});
    if (root.ariaBusy === "false" && !(noted.idle > noted.press)) noted.idle = Date.now();
  };
  note();
  new MutationObserver(note).observe(root, {attributeFilter: ["data-drawn", "aria-busy"]});
}"""
PLAYED_FRAMES = 50
# Plays so many frames twice, and gives each round's frames a second.
PLAY = """async ({viewer}, count) => {
  Object.assign(viewer.state, {in: null, out: viewer.data.image.numbers[count - 1]});
  Object.assign(viewer, {frame: 0, playing: true}).refresh();
  const rates = [];
  while (rates.length < 2) {
    const start = performance.now();
    for (const half of [true, false])
      while (viewer.frame < count / 2 === half) await new Promise((go) => setTimeout(go, 10));
    rates.push((1000 * count) / (performance.now() - start));
  }
  viewer.playing = false;
  return rates;
}"""
# The input and its maker, a control of the look, a control of the model, and a brush.
JOBS = {
    "repair": (
        "10 s of 480p",
        lambda to: inputs.repair(to, 12.5),
        "Put grain back",
        "Noise strength",
        "Leave this",
    ),
    "stabilise": (
        "6 s of 1080p",
        lambda to: inputs.stabilise(to, 1),
        "Smoothness",
        "Tripod",
        "Ignore this area",
    ),
    "hdr": (
        "6 × 16 MP",
        lambda to: inputs.hdr(to, 1),
        "Exposure",
        "Deghosting",
        "Take from this frame",
    ),
    "background": (
        "60 s of 1080p",
        lambda to: inputs.background(to, 6),
        "Sensitivity",
        "From",
        "Background in this frame",
    ),
    "photometric": (
        "6 × 16 MP",
        lambda to: inputs.photometric(to, 16 / 6, count=6),
        "Repair strength",
        "Invert relief",
        "Not the object",
    ),
    "align": (
        "6 × 16 MP",
        lambda to: inputs.align(to, 6 / 16, zoom=4),
        "Crop",
        "Reference",
        "Ignore this",
    ),
    "inpaint": (
        "24 MP",
        lambda to: inputs.inpaint(to, 1),
        "Rejected",
        "Grow the mask",
        "Fill this",
    ),
    "hyperspectral": (
        "512 × 512 × 200",
        lambda to: inputs.hyperspectral(to, 1),
        "Rejected",
        "Repair impulses",
        "All bands",
    ),
}


def drawn_since(driver, start):
    """The seconds until the first and the last new picture."""
    times = [
        each["at"] - start for each in driver.page.evaluate("noted.drawn") if each["at"] > start
    ]
    return times[0] / 1000, times[-1] / 1000


def cell(seconds):
    first, last = map(statistics.median, zip(*seconds, strict=True))
    return f"{first:.2f}" if first == last else f"{first:.2f} ({last:.1f})"


def answer(driver, act):
    """The median time from the end of an action to its picture."""
    seconds = []
    for turn in range(REPEATS):
        with driver.updating():
            act(turn)
        seconds.append(drawn_since(driver, driver.page.evaluate("noted.press")))
    return cell(seconds)


def control(driver, label):
    page = driver.page
    slider, box, number = (
        page.get_by_role(role, name=label) for role in ("slider", "combobox", "textbox")
    )
    if label == "Rejected":  # the viewer's own, which keeps what it has fetched: so only once
        driver.press(label)
        driver.settle()
        seconds = page.evaluate("noted.idle - noted.press") / 1000
        driver.press(label)
        return f"{seconds:.2f}, {label}"

    def change(turn):
        if slider.count():
            slider.press("ArrowRight")
        elif box.count():
            box.click()
            page.get_by_role("option").nth(turn + 2).click()  # past "auto" and the default
        elif number.count():
            number.fill(str(turn + 1))
            number.press("Enter")
        else:
            page.get_by_text(label, exact=True).click()

    return f"{answer(driver, change)}, {label}"


def playing(driver):
    if not driver.viewer.evaluate("root => Boolean(root.viewer.data.image.times)"):
        return ""
    return "{:.0f}, then {:.0f}".format(*driver.viewer.evaluate(PLAY, PLAYED_FRAMES))


def upload(browser, address, paths, folder):
    """A new tab with these files, and the seconds from their arrival to its pictures."""
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.add_init_script(WATCH)
    page.goto(address)
    driver, uploaded = Driver(page, folder), []
    page.on("response", lambda got: "upload_file" in got.url and uploaded.append(time.time()))
    page.wait_for_load_state("networkidle")
    driver.offer(paths)
    driver.viewer.evaluate(OBSERVE, timeout=PATIENCE)
    driver.settle()
    return driver, drawn_since(driver, 1000 * max(uploaded))


def leave(driver):
    driver.press("Start again")
    expect(driver.viewer).to_be_hidden()
    driver.page.close()


def measure(browser, app, name, folder):
    size, make, look, model, brush = JOBS[name]
    made = Path(make(Path(tempfile.mkdtemp(dir=folder)))[0])
    paths = sorted(made.iterdir()) if made.is_dir() else [made]
    firsts = []
    for turn in range(REPEATS):
        driver, seconds = upload(browser, f"{app}/{name}", paths, folder)
        firsts.append(seconds)
        if turn < REPEATS - 1:
            leave(driver)
    width, height = driver.viewer.evaluate(
        "r => [r.viewer.data.image.width, r.viewer.data.image.height]"
    )

    def stroke(turn):
        driver.drag(*[(width * x, height * (0.2 + 0.1 * turn)) for x in (0.2, 0.25)])

    driver.page.wait_for_timeout(PLOTTING_MILLISECONDS)
    looked = control(driver, look)
    driver.press(brush)
    painted = answer(driver, stroke)
    row = [paged_specs()[name].title, size, cell(firsts), looked, control(driver, model), painted]
    row.append(playing(driver))
    leave(driver)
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
        expect(home.locator("img")).to_have_count(2 * len(paged_specs()), timeout=5 * PATIENCE)
        home.close()
        time.sleep(SETTLING_SECONDS)
        print(f"| Page | Input | {' | '.join(FIGURES)} |")
        print("|---" * (len(FIGURES) + 2) + "|")
        for name in sys.argv[1:] or JOBS:
            print(f"| {' | '.join(measure(browser, app, name, Path(folder)))} |", flush=True)


if __name__ == "__main__":
    main()
