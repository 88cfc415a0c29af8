"""A slow pan across a coffee cup, by an unsteady hand and with a rolling shutter."""

from pathlib import Path

import cv2
import numpy as np
from makers.encoding import RATE, write_small_video
from skimage import data

FRAMES = 60
WIDTH, HEIGHT = 432, 288
PAN = 1.5  # pixels a frame
READOUT = 0.7  # of a frame's time, from its first row to its last
TREMORS = np.array([1.3, 2.1, 3.4, 5.2])  # hertz
SHAKE = np.array([[6.0], [6.0], [0.012]]) / TREMORS  # pixels across and down, and radians


def make(folder: Path) -> None:
    """Write an MP4, and as the truth the same pan without the shake."""
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, SHAKE.shape)
    for path, strength in ((folder / "inputs" / "coffee.mp4", 1), (folder / "truth.mp4", 0)):
        write_small_video(path, [_view(index, strength * SHAKE, phases) for index in range(FRAMES)])


def _view(index: int, shake: np.ndarray, phases: np.ndarray) -> np.ndarray:
    scene = data.coffee()
    y, x = np.mgrid[:HEIGHT, :WIDTH] - np.array([HEIGHT / 2, WIDTH / 2])[:, None, None]
    seconds = (index + READOUT * y[:, :1, None, None] / HEIGHT) / RATE
    swings = (shake * np.sin(2 * np.pi * TREMORS * seconds + phases)).sum(-1)
    across, down, roll = np.moveaxis(swings, -1, 0)
    columns = scene.shape[1] / 2 + PAN * (index - FRAMES / 2) + across + x - roll * y
    rows = scene.shape[0] / 2 + down + y + roll * x
    return cv2.remap(scene, np.float32(columns), np.float32(rows), cv2.INTER_CUBIC)
