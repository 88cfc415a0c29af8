"""A bracket with things passing by, from one clean image."""

import numpy as np

from restoration.media.clip import Clip
from restoration.media.damage import Damage, Damaged, burst, first_image, noisy, occluded
from restoration.media.derived import Derived, still
from restoration.media.pixels import linear_to_srgb

_STOPS = (-4, -2, 0, 2, 4)
_MIDDLE_GREY = 0.18


def simulate(clip: Clip, damage: Damage, *_: object) -> Damaged:
    """The truth is the radiance."""
    light, rng = first_image(clip, linear=True), damage.generator()
    light = light * np.float32(_MIDDLE_GREY / max(float(np.median(light)), 1e-4))
    lit = (occluded(light, damage.share, rng) * 2.0**stop for stop in _STOPS)
    shots = burst(noisy(linear_to_srgb(each), damage.noise, rng) for each in lit)
    return Damaged(shots, Derived(still(light), linear=True))
