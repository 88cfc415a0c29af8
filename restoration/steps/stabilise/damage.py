"""A shaky clip from one clean image."""

from restoration.media.clip import Clip
from restoration.media.damage import Damage, Damaged, burst, first_image, shaken

_FRAMES = 24  # enough for the shake to average out


def simulate(clip: Clip, damage: Damage, *_: object) -> Damaged:
    """The truth is the view of a camera that stands still."""
    clean, rng = first_image(clip), damage.generator()
    views = (damage.spoilt(shaken(clean, rng), rng) for _ in range(_FRAMES))
    return Damaged(burst(views), burst([clean]))
