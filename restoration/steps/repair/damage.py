"""Old film from a clean clip, or from one clean image."""

import cv2
import numpy as np

from restoration.media.clip import Clip
from restoration.media.damage import BURST, Damage, Damaged, burst, first_image, noisy
from restoration.media.derived import Derived
from restoration.media.filters import blur

_MOST_FRAMES = 24
_PAN = 2  # pixels a frame
_FLICKER = 0.04
_DIRT = 0.05  # of the share that is asked for: film that is 10 % spoilt would be very dirty
_SPECK = 0.006  # the median radius, as a share of the shorter side


def simulate(clip: Clip, damage: Damage, *_: object) -> Damaged:
    """The truth is the first frames, or a pan across the one image."""
    clean = [first_image(Derived(clip, [at])) for at in range(min(len(clip), _MOST_FRAMES))]
    if len(clip) == 1:
        width = max(clean[0].shape[1] - _PAN * BURST, clean[0].shape[1] // 2)
        shifts = np.linspace(0, clean[0].shape[1] - width, BURST).astype(int)
        clean = [clean[0][:, shift : shift + width] for shift in shifts]
    spoilt = (aged(image, damage, damage.generator(at)) for at, image in enumerate(clean))
    return Damaged(burst(spoilt), burst(clean))


def aged(image: np.ndarray, damage: Damage, rng: np.random.Generator) -> np.ndarray:
    """One H x W x 3 frame with flicker, dark and bright specks, and noise."""
    image = image * np.float32(1 + _FLICKER * rng.standard_normal())
    radius = max(_SPECK * min(image.shape[:2]), 1.2)
    count = _DIRT * damage.share * image[..., 0].size / (2 * np.pi * radius**2)
    for level in (0.02, 0.98):
        cover = np.zeros(image.shape[:2], np.uint8)
        for _ in range(rng.poisson(count / 2)):
            sides = 2 * radius * rng.lognormal(0, 0.5, 2)
            box = (
                rng.uniform((0, 0), cover.shape[::-1]).tolist(),
                sides.tolist(),
                rng.uniform(0, 180),
            )
            cv2.ellipse(cover, box, [rng.uniform(170, 255)], cv2.FILLED, cv2.LINE_AA)
        image = image + blur(cover / 255, 0.5)[..., None] * (level - image)
    return noisy(image, damage.noise, rng)
