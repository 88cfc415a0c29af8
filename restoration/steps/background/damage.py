"""Images with things passing by, from one clean image."""

from restoration.media.clip import Clip
from restoration.media.damage import BURST, Damage, Damaged, burst, first_image


def simulate(clip: Clip, damage: Damage, *_: object) -> Damaged:
    """The truth is the empty scene."""
    clean, rng = first_image(clip), damage.generator()
    return Damaged(burst(damage.spoilt(clean, rng) for _ in range(BURST)), burst([clean]))
