"""Seeded damage, to test a task where the truth is known. Images are floats with white at 1."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from restoration.media.clip import ArrayClip, Clip, describe
from restoration.media.colour import to_srgb, used_range
from restoration.media.data import Cube
from restoration.media.pixels import from_float, srgb_to_linear, to_float, to_rgb
from restoration.media.window import Window

BURST = 9  # frames that are made from one image
_LONGEST_SIDE = 1600  # of those
_STRIPE = 0.1  # of a band's range
_LARGEST_TURN = 1.5  # degrees
_LARGEST_SHIFT = 0.02  # of the shorter side


@dataclass(frozen=True)
class Damage:
    """The ``share`` of pixels that are spoilt, and the ``noise``'s deviation for white at 1."""

    share: float
    noise: float
    seed: int = 0

    def generator(self, frame: int = 0) -> np.random.Generator:
        """The same numbers for the same seed and frame."""
        return np.random.default_rng([self.seed, frame])

    def spoilt(self, image: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Partly hidden, and noisy."""
        return noisy(occluded(image, self.share, rng), self.noise, rng)


class Damaged(NamedTuple):
    """Simulated ``inputs``, their ``truth`` unless that is the clean input's file, masks to be
    given as side ``files``, and the names of the side files that are ``kept``."""

    inputs: Clip | Cube
    truth: Clip | None
    files: Mapping[str, Clip] = {}
    kept: tuple[str, ...] = ()


def first_image(clip: Clip, *, linear: bool = False) -> np.ndarray:
    """The first frame, not too large, as sRGB or as linear light."""
    info = clip.infos[0]
    small = clip.read(0, Window.whole(info.width, info.height, _LONGEST_SIDE))
    if linear and info.linear:
        return np.nan_to_num(to_float(to_rgb(small)), posinf=0).clip(0)
    shown = to_srgb(small, info, used_range(small, info))
    return srgb_to_linear(shown) if linear else shown


def burst(images: Iterable[np.ndarray]) -> Clip:
    """Float images as a clip of 8 bits."""
    frames = [from_float(image, np.uint8) for image in images]
    return ArrayClip(frames, [describe(each, f"damaged-{k}") for k, each in enumerate(frames)])


def noisy(image: np.ndarray, deviation: float, rng: np.random.Generator) -> np.ndarray:
    """With Gaussian noise, not clipped."""
    return image + rng.standard_normal(image.shape, np.float32) * np.float32(deviation)


def scratches(shape: tuple[int, int], share: float, rng: np.random.Generator) -> np.ndarray:
    """A mask of thin bent lines that covers about ``share`` of the image."""
    canvas, side = np.zeros(shape, np.uint8), min(shape)
    widest, drawn = max(2, side // 200), 0.0
    # Overlaps are made up for: n random marks of area a leave exp(-n a) of the image clear.
    while drawn < -np.log1p(-share) * canvas.size:
        steps = rng.normal(0, side / 30, 2) + rng.normal(0, side / 80, (5, 2))
        points = rng.uniform((0, 0), shape[::-1]) + np.cumsum(steps, 0)
        width = int(rng.integers(1, widest + 1))
        cv2.polylines(canvas, [points.astype(np.int32)], False, 1, width)
        drawn += (np.hypot(*steps[1:].T).sum() + 1) * (width + 0.5 * (width > 1))
    return canvas.view(bool)


def occluded(image: np.ndarray, share: float, rng: np.random.Generator) -> np.ndarray:
    """Behind three ellipses of flat colour, which together cover up to ``share`` of it."""
    covered, (height, width) = image.copy(), image.shape[:2]
    radius = np.sqrt(share * height * width / (3 * np.pi))
    for _ in range(3):
        centre, stretch = rng.uniform((0, 0), (width, height)).tolist(), rng.uniform(1, 1.6)
        box = centre, (2 * radius * stretch, 2 * radius / stretch), rng.uniform(0, 180)
        cv2.ellipse(covered, box, [*rng.uniform(0.02, 0.98, 3).tolist()], cv2.FILLED)
    return covered


def shaken(image: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Turned and shifted as by a hand that holds the camera."""
    height, width = image.shape[:2]
    matrix = cv2.getRotationMatrix2D((width / 2, height / 2), rng.uniform(-1, 1) * _LARGEST_TURN, 1)
    matrix[:, 2] += rng.uniform(-1, 1, 2) * _LARGEST_SHIFT * min(height, width)
    return cv2.warpAffine(
        image, matrix, (width, height), flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT
    )


def faulty_band(band: np.ndarray, share: float, rng: np.random.Generator) -> np.ndarray:
    """A sensor's faults: ``share`` of the entries are in stripes, dead columns (NaN) or spikes."""
    faulty, fate = band.copy(), rng.random(band.shape[1])
    striped = fate < 0.6 * share
    faulty[:, striped] += rng.choice((-_STRIPE, _STRIPE), np.count_nonzero(striped)).astype(
        band.dtype
    )
    spikes = rng.random(band.shape) < 0.2 * share
    faulty[spikes] = rng.integers(2, size=np.count_nonzero(spikes))
    faulty[:, fate > 1 - 0.2 * share] = np.nan
    return faulty
