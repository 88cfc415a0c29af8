"""A noisy handheld burst of a cup of coffee, past which a coin is tossed."""

from pathlib import Path

import cv2
import numpy as np
from makers import cutouts
from skimage import data

from restoration.io.writing import write_picture
from restoration.media.pixels import from_float, linear_to_srgb, srgb_to_linear, to_float
from restoration.media.warps import shift, warp

COUNT, SHAPE, MARGIN = 8, (340, 540), 30
ELECTRONS = 350  # at white: a phone in a dim café


def make(folder: Path) -> None:
    """Write the JPEGs, and as the truth the clean scene as the first one frames it."""
    random = np.random.default_rng(1)
    scene = srgb_to_linear(to_float(data.coffee())).astype(np.float32)
    first = shift(MARGIN, MARGIN)
    truth = from_float(linear_to_srgb(warp(scene, first, SHAPE)), np.uint8)
    write_picture(folder / "truth.png", truth)
    for index in range(COUNT):
        turn = cv2.getRotationMatrix2D((270, 170), random.uniform(-2.5, 2.5), 1)
        shake = shift(*random.uniform(-16, 16, 2)) @ np.vstack([turn, [0, 0, 1]])
        seen = warp(scene, first @ shake if index else first, SHAPE)
        x, y = 50 + 63 * index, 330 - 105 * index + 12 * index**2
        coin = cutouts.placed(cutouts.coin(), SHAPE, x, y, 1.25, 25 * np.sin(index))
        seen = cutouts.over(seen, cv2.blur(coin, (3, 1)), 1.3)
        noisy = random.poisson(np.maximum(seen, 0) * ELECTRONS) / ELECTRONS
        image = from_float(linear_to_srgb(noisy), np.uint8)
        write_picture(folder / "inputs" / f"coffee-{index}.jpg", image, quality=85)
