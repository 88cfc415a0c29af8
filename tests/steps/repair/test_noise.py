import numpy as np
import pytest
from skimage import data

from restoration.media.filters import blur
from restoration.steps.repair.noise import KNOTS, measure_noise
from restoration.steps.repair.whitening import Whitening

PHOTO = (0.15 + 0.7 * data.astronaut() / 255).astype(np.float32)
FIRST, SECOND = PHOTO[:300, :400], PHOTO[3:303, 2:402]


def grainy(image, rng):
    white = rng.standard_normal((*image.shape[:2], 4))
    grain = blur(white[..., :1] + 0.5 * white[..., 1:], 0.7)
    return (image + 0.05 * grain / grain.std() * np.sqrt(image)).astype(np.float32)


@pytest.mark.parametrize("level", [0.012, 0.05])
@pytest.mark.parametrize("still", [False, True])
def test_white_noise_is_measured(level, still):
    rng = np.random.default_rng(0)
    frames = [(f + rng.normal(0, level, f.shape)).astype(np.float32) for f in (FIRST, SECOND)]
    assert measure_noise(*frames[: 2 - still]).level == pytest.approx(level, rel=0.2)


def test_a_clean_pan_has_none():
    assert measure_noise(FIRST, SECOND).peak < 0.5 / 255


def test_black_bars_do_not_hide_noise():
    rng = np.random.default_rng(0)
    frames = [(f + rng.normal(0, 0.03, f.shape)).astype(np.float32) for f in (FIRST, SECOND)]
    for frame in frames:
        frame[:70] = frame[-70:] = 0
    assert measure_noise(*frames).level == pytest.approx(0.03, rel=0.15)


def test_coarse_grain_that_follows_brightness_is_whitened():
    rng = np.random.default_rng(0)
    noise = measure_noise(grainy(FIRST, rng), grainy(SECOND, rng))
    dark, bright = np.interp([0.2, 0.75], KNOTS, noise.curve)
    assert bright / dark == pytest.approx(0.75 / 0.2, rel=0.4)
    for brightness in (0.25, 0.7):
        white = np.empty((3, 100, 100), np.float32)
        Whitening(noise).whiten(grainy(np.full((100, 100, 3), brightness), rng), white)
        white -= white.mean((1, 2), keepdims=True)
        np.testing.assert_allclose(white.std((1, 2)), 1, atol=0.3)
        assert np.mean(white[..., 1:] * white[..., :-1]) < 0.3  # 0.6 before
