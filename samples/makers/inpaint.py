"""A creased, dusty print of a cat, with a date stamp."""

from pathlib import Path

import numpy as np
from makers import marks
from skimage import data

from restoration.io.writing import write_picture
from restoration.media.filters import blur, dilate

CREASES = [((0, 196), (451, 150)), ((236, 0), (214, 300)), ((0, 78), (104, 0))]
PAPER, STAMP = (245, 240, 228), (255, 130, 20)


def make(folder: Path) -> None:
    """Write the damaged picture, its mask and the clean truth."""
    random = np.random.default_rng(3)
    truth = data.chelsea()
    height, width = shape = truth.shape[:2]
    creases = [marks.crease(shape, *ends, random) for ends in CREASES]
    wear = np.maximum.reduce([*creases, marks.dust(shape, 110, random)])
    stamp = marks.date_stamp(shape, "98 7 14", width - 140, height - 42, 11)
    damaged, missing = truth.astype(np.float32), dilate(wear + stamp > 0.1, 1)
    for layer, colour in ((blur(wear, 0.4), PAPER), (stamp, STAMP)):
        damaged += (layer * missing)[..., None] * (np.float32(colour) - damaged)
    write_picture(folder / "inputs" / "cat.png", np.uint8(damaged + 0.5))
    write_picture(folder / "mask.png", missing * np.uint8(255))
    write_picture(folder / "truth.png", truth)
