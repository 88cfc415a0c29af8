"""A pan along a motorcycle, with a channel's logo and a time stamp burnt in."""

from pathlib import Path

import cv2
import numpy as np
from makers import marks
from makers.encoding import write_small_video
from skimage import data

from restoration.io.writing import write_picture
from restoration.media.filters import blur, dilate

FRAMES, SHAPE = 40, (320, 480)
PAN, TILT = 5.5, 1.2  # pixels a frame
CRF = 19


def make(folder: Path) -> None:
    """Write an MP4 and its mask, and as the truth the pan with nothing on it."""
    scene, overlay = data.stereo_motorcycle()[0], _overlay()
    shadow = np.roll(blur(overlay, 1), (1, 1), (0, 1))
    clean, marked = [], []
    for index in range(FRAMES):
        matrix = cv2.getRotationMatrix2D((370, 250), 0.8 * np.sin(index / 9), 1)
        matrix[:, 2] -= 20 + PAN * index, 60 + TILT * index
        clean.append(cv2.warpAffine(scene, matrix, SHAPE[::-1], flags=cv2.INTER_CUBIC))
        image = clean[-1] * (1 - 0.8 * shadow[..., None])
        marked.append(np.uint8(image + overlay[..., None] * (250 - image) + 0.5))
    write_small_video(folder / "inputs" / "garage.mp4", marked, CRF)
    write_small_video(folder / "truth.mp4", clean, CRF)
    write_picture(folder / "mask.png", dilate(overlay + shadow > 0.05, 3) * np.uint8(255))


def _overlay() -> np.ndarray:
    logo = np.zeros(SHAPE, np.uint8)
    cv2.circle(logo, (410, 52), 26, [235], -1, cv2.LINE_AA)
    cv2.putText(logo, "TV", (392, 62), cv2.FONT_HERSHEY_DUPLEX, 0.95, [0], 2, cv2.LINE_AA)
    return np.maximum(logo / np.float32(255), marks.date_stamp(SHAPE, "14 07 1998", 40, 262, 11))
