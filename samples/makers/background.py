"""A launch pad at dusk. Balloons drift by, one lingers, and the light fades."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from makers import toys
from skimage import data

from restoration.io.video import write_video
from restoration.io.writing import write_picture
from restoration.media.clip import ArrayClip
from restoration.media.pixels import from_float, linear_to_srgb, srgb_to_linear, to_float

FRAMES = 100
NOISE = 0.004
COLOURS = [(0.8, 0.03, 0.03), (0.85, 0.6, 0.03), (0.04, 0.55, 0.15), (0.8, 0.15, 0.5)]
LINGERING = (450, 170)  # where a balloon stays for the first three fifths


def make(folder: Path) -> None:
    """Write an MP4, and as the truth the scene without the toys, before the light fades."""
    scene = 1.5 * srgb_to_linear(to_float(data.rocket()[:426]))
    write_picture(folder / "truth.png", from_float(linear_to_srgb(scene), np.uint8))
    frames = ArrayClip(list(_frames(scene)))
    write_video(folder / "inputs" / "launch-pad", frames)


def _frames(scene: np.ndarray) -> Iterator[np.ndarray]:
    random = np.random.default_rng(0)
    shape = scene.shape
    for time in np.linspace(0, 1, FRAMES):
        light = scene
        for number, colour in enumerate(COLOURS):
            x = 60 + 95 * number + 110 * time + 15 * np.sin(7 * time + 2 * number)
            y = 560 - 760 * ((time + 0.29 * number) % 1)
            light = toys.over(light, toys.balloon(shape, x, y, 30 + 4 * number, colour))
        gone = max(0, time - 0.6) / 0.4
        x, y = LINGERING[0] + 260 * gone**1.5, LINGERING[1] - 150 * gone
        light = toys.over(light, toys.balloon(shape, x, y, 42, (0.9, 0.25, 0.02)))
        x, y = -50 + 740 * time, 375 - 120 * abs(np.sin(9 * time))
        light = toys.over(light, toys.beach_ball(shape, x, y, 40, 12 * time))
        image = linear_to_srgb(light * (1 - 0.4 * gone))
        yield from_float(image + random.normal(0, NOISE, shape), np.uint8)
