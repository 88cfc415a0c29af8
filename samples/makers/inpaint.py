"""A scratched, dusty print of a cat, with a date stamp."""

from pathlib import Path

import cv2
import numpy as np
from skimage import data

from restoration.io.writing import write_picture
from restoration.media.filters import blur, dilate


def make(folder: Path) -> None:
    """Write the damaged picture, its mask and the clean truth."""
    random = np.random.default_rng(3)
    truth = data.chelsea()
    height, width = truth.shape[:2]
    marks, stamp = np.zeros((2, height, width), np.uint8)
    for _ in range(9):
        start, length = random.uniform(0, np.pi), random.integers(90, 330)
        heading = start + np.cumsum(random.normal(0, 0.03, length))
        path = np.cumsum(np.stack([np.cos(heading), np.sin(heading)], 1), 0)
        path += random.uniform((40, 30), (width - 40, height - 30)) - path.mean(0)
        cv2.polylines(marks, [path.astype(np.int32)], False, 255, int(random.integers(1, 4)))
    for x, y in random.integers((width, height), size=(50, 2)).tolist():
        cv2.circle(marks, (x, y), int(random.integers(1, 4)), 255, -1)
    cv2.putText(stamp, "'98 7 14", (width - 160, height - 22), cv2.FONT_HERSHEY_SIMPLEX, 1, 255, 2)
    damaged, missing = truth.astype(np.float32), dilate((marks | stamp) > 0, 1)
    for layer, colour in ((marks, (245, 240, 228)), (stamp, (255, 130, 20))):
        damaged += (blur(layer / 255, 0.5) * missing)[..., None] * (np.float32(colour) - damaged)
    write_picture(folder / "inputs" / "cat.png", np.uint8(damaged + 0.5))
    write_picture(folder / "mask.png", missing * np.uint8(255))
    write_picture(folder / "truth.png", truth)
