"""Makes the README's before-and-after pictures: python docs/pictures/gallery.py [SAMPLE...]

Each is a sample beside what its task makes of it with default settings, cropped and resized.
"""

import sys
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont, ImageOps

from restoration.base.monitor import Monitor
from restoration.engine.pipeline import Pipeline
from restoration.engine.process import tune_process
from restoration.engine.samples import sample_of
from restoration.steps import paged_specs

FOLDER = Path(__file__).resolve().parent / "gallery"
SIZE, GAP = (416, 280), 4
STILL_QUALITY, CLIP_QUALITY = 85, 50
MOST_FRAMES = 30  # every frame of an animation adds a still's size
# For each sample: the task, the layer to show as after, and the frame, or None for an animation.
SHOWN = {
    "repair": ("repair", "restored", None),
    "stabilise": ("stabilise", "restored", None),
    "removal": ("inpaint", "result", 16),
    "background": ("background", "plate", 30),
    "hdr": ("hdr", "result", 2),
    "inpaint": ("inpaint", "result", 0),
}


def pair(before: np.ndarray, after: np.ndarray) -> Image.Image:
    """Both side by side, with a label on each."""
    sheet = Image.new("RGB", (2 * SIZE[0] + GAP, SIZE[1]), "white")
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(18)
    for left, label, image in ((0, "Before", before), (SIZE[0] + GAP, "After", after)):
        sheet.paste(ImageOps.fit(Image.fromarray(image), SIZE, Image.Resampling.LANCZOS), (left, 0))
        pen.rectangle((left, 0, left + pen.textlength(label, font) + 14, 26), "black")
        pen.text((left + 7, 2), label, "white", font)
    return sheet


def make(name: str) -> None:
    """Write one picture, which for a clip is an animation at its own rate."""
    task, after, frame = SHOWN[name]
    spec = paged_specs()[task]
    request = sample_of(spec, clip=name == spec.clip_sample).request(spec)
    with Pipeline() as pipeline:
        result = pipeline.run(request, Monitor()).result
        layers = result.layers[after].against or result.first("before"), after
        first, *rest = (
            pair(*(result.view(layer, index, result.whole) for layer in layers))
            for index in (range(len(result.input))[:MOST_FRAMES] if frame is None else [frame])
        )
        options = {"quality": STILL_QUALITY}
        if rest:
            milliseconds = round(1000 * (result.input.times[1] - result.input.times[0]))
            options = {"quality": CLIP_QUALITY, "duration": milliseconds}
    first.save(FOLDER / f"{name}.webp", save_all=True, append_images=rest, method=6, **options)


if __name__ == "__main__":
    tune_process()
    FOLDER.mkdir(exist_ok=True)
    for each in sys.argv[1:] or SHOWN:
        make(each)
