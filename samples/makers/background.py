"""A launch pad at dusk. One visitor poses and leaves, another passes, and the light fades."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from makers import cutouts
from skimage import data

from restoration.io.video import write_video
from restoration.io.writing import write_picture
from restoration.media.clip import ArrayClip
from restoration.media.pixels import from_float, linear_to_srgb, srgb_to_linear, to_float

FRAMES = 100
NOISE = 0.004
POSING = 480  # where she stays for the first three fifths
FLOODLIGHT = np.array([0.62, 0.55, 0.48])  # on the visitors


def make(folder: Path) -> None:
    """Write an MP4, and as the truth the scene without the visitors, before the light fades."""
    scene = 1.5 * srgb_to_linear(to_float(data.rocket()[:426]))
    write_picture(folder / "truth.png", from_float(linear_to_srgb(scene), np.uint8))
    frames = ArrayClip(list(_frames(scene)))
    write_video(folder / "inputs" / "launch-pad", frames)


def _frames(scene: np.ndarray) -> Iterator[np.ndarray]:
    random = np.random.default_rng(0)
    shape = scene.shape
    astronaut, cameraman = cutouts.astronaut(), cutouts.cameraman()
    floor = shape[0] + 14  # low enough that no step lifts a lower edge into view
    for time in np.linspace(0, 1, FRAMES):
        gone = max(0, time - 0.6) / 0.4
        x, bob = POSING + 700 * gone**1.5, 4 * np.sin(24 * gone)
        posing = cutouts.placed(astronaut, shape, x, floor + bob, 0.5, 0.5 * np.sin(6 * time))
        x, bob = -60 + 860 * time, 4 * np.sin(40 * time)
        filming = cutouts.placed(cameraman, shape, x, floor + bob, 0.68, np.sin(20 * time))
        light = cutouts.over(cutouts.over(scene, posing, FLOODLIGHT), filming, 1.4 * FLOODLIGHT)
        image = linear_to_srgb(light * (1 - 0.4 * gone))
        yield from_float(image + random.normal(0, NOISE, shape), np.uint8)
