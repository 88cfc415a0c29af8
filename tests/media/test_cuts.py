import numpy as np
from running import TASKS

from restoration.base.monitor import Monitor
from restoration.engine.samples import sample_of
from restoration.io.images import read_image
from restoration.media.clip import ArrayClip
from restoration.media.cuts import find_cuts


def test_cuts_are_found_but_not_flicker_a_flash_or_a_fast_pan():
    cat, street = (
        read_image(sample_of(TASKS[name]).truth)[0] for name in ("inpaint", "background")
    )
    gains = np.random.default_rng(0).uniform(0.5, 1, 12)
    flickering = [np.uint8(cat[:200, 99:399] * gain) for gain in gains]
    flickering[5] = np.full_like(flickering[0], 255)
    panning = [street[100:300, 20 * k : 20 * k + 300] for k in range(12)]
    clip = ArrayClip([*flickering, *panning, *flickering[:4]])
    assert find_cuts(clip, Monitor()) == [12, 24]
