"""White scratches on a clean image."""

import numpy as np

from restoration.media.clip import Clip
from restoration.media.damage import Damage, Damaged, noisy, scratches
from restoration.media.derived import Derived, still
from restoration.media.pixels import from_float, to_float, to_rgb


def simulate(clip: Clip, damage: Damage, *_: object) -> Damaged:
    """With their mask."""
    clean, rng = to_rgb(clip[0]), damage.generator()
    mask = scratches(clean.shape[:2], damage.share, rng)
    spoilt = noisy(to_float(clean), damage.noise, rng)
    spoilt[mask] = 1
    damaged = Derived(still(from_float(spoilt, clean.dtype)), name="damaged")
    return Damaged(damaged, still(clean), {"mask": still(from_float(mask, np.uint8))})
