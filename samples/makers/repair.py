"""A pan across a portrait, as worn film: flicker, two scratches, specks, a hair and grain."""

from pathlib import Path

import cv2
import numpy as np
from skimage import data

from restoration.io.video import write_video
from restoration.media.clip import ArrayClip
from restoration.media.damage import Damage
from restoration.media.filters import blur
from restoration.media.pixels import from_float, to_float
from restoration.steps.repair.damage import aged

FRAMES, SIZE = 20, (416, 288)
GRAIN = 0.028


def make(folder: Path) -> None:
    """Write the worn clip, and as the truth the clean one."""
    photo, rng = to_float(data.astronaut()), np.random.default_rng(0)
    clean, worn = [], []
    places = np.array([90.0, 335]) + np.cumsum(rng.normal(0, 0.4, (FRAMES, 2)), 0)
    for time, columns in enumerate(places):
        matrix = cv2.getRotationMatrix2D((250, 160), 0.1 * time - 1, 1 + 0.003 * time)
        matrix[:, 2] -= 15 + 3 * time, 12 + 0.6 * time
        clean.append(cv2.warpAffine(photo, matrix, SIZE, flags=cv2.INTER_CUBIC))
        image = aged(clean[-1], Damage(0.06, 0), rng)
        image = image * (1 - 0.8 * _hair(rng) * (time % 4 == 0))
        for column, level in zip(columns, (0.95, 0.05), strict=True):
            opacity = 0.55 * np.exp(-0.5 * ((np.arange(SIZE[0]) - column) / 0.8) ** 2)
            image = image + opacity[:, None] * (level - image)
        grain = blur(rng.standard_normal(image.shape[:2]), 0.6)
        worn.append(image + GRAIN * (grain / grain.std())[..., None])
    for stem, frames, codec in (("inputs/old-film", worn, "h264"), ("truth", clean, "h264")):
        write_video(folder / stem, ArrayClip([from_float(f, np.uint8) for f in frames]), codec)


def _hair(rng: np.random.Generator) -> np.ndarray:
    turns = rng.uniform(0, 6) + np.cumsum(rng.normal(0.05, 0.15, 30))
    points = (
        rng.uniform(40, np.subtract(SIZE, 40)) + 2 * np.cumsum([np.cos(turns), np.sin(turns)], 1).T
    )
    canvas = np.zeros(SIZE[::-1], np.uint8)
    cv2.polylines(canvas, [np.rint(16 * points).astype(np.int32)], False, [255], 1, cv2.LINE_AA, 4)
    return blur(canvas / 255, 0.5)[..., None]
