"""A shaky burst with things passing by, from one clean image."""

from restoration.media.clip import Clip
from restoration.media.damage import BURST, Damage, Damaged, burst, first_image, shaken


def simulate(clip: Clip, damage: Damage, *_: object) -> Damaged:
    """The first frame is not moved."""
    clean, rng = first_image(clip), damage.generator()
    views = (shaken(clean, rng) if index else clean for index in range(BURST))
    return Damaged(burst(damage.spoilt(view, rng) for view in views), burst([clean]))
