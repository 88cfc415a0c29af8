import itertools

import cv2
import numpy as np
import pytest

from restoration.steps.repair.flicker import deflicker, flicker_gains
from restoration.steps.repair.levels import Levels
from restoration.steps.repair.light_change import LightChange, light_change, thumbnail


def pan(count=16, channels=3):
    """A camera that pans 2 pixels a frame, and a bright subject that crosses the other way."""
    noise = np.random.default_rng(0).uniform(0.2, 0.7, (12, 28, channels)).astype(np.float32)
    scene = np.atleast_3d(cv2.resize(noise, (168, 72), interpolation=cv2.INTER_CUBIC))
    frames = np.array([scene[:, 2 * index : 2 * index + 120] for index in range(count)])
    for index, frame in enumerate(frames):
        frame[25:50, 6 * index : 6 * index + 18] = 0.8
    return frames


def changes_of(frames):
    small = [thumbnail(frame, Levels(frame.shape[2], False, None)) for frame in frames]
    return list(itertools.starmap(light_change, itertools.pairwise(small)))


def overall(levels):
    """The gains for a shot whose log brightness was measured exactly."""
    grids = (np.full((4, 6, 1), step, np.float32) for step in np.diff(levels))
    gains = flicker_gains([LightChange(grid, 0.001, (0, 0)) for grid in grids])
    return None if gains is None else gains.mean((1, 2, 3))


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize("channels", [1, 3])
def test_local_and_coloured_flicker_goes_under_noise(channels):
    rng, truth = np.random.default_rng(1), pan(channels=channels)
    ramp = np.linspace(-1, 1, 120)[:, None]
    planted = rng.normal(0, 0.06, (16, 1, 1, channels)) + rng.normal(0, 0.05, (16, 1, 1, 1)) * ramp
    flickering = np.float32(truth * np.exp(planted - planted.mean(0)))
    gains = flicker_gains(changes_of(flickering + np.float32(rng.normal(0, 0.02, truth.shape))))
    assert gains.shape == (16, 4, 6, channels)
    restored = np.array(list(map(deflicker, flickering, gains)))
    assert rms(restored - truth) < 0.3 * rms(flickering - truth)


def test_a_clean_pan_has_none_and_gives_the_shift():
    changes = changes_of(pan())
    assert flicker_gains(changes) is None
    shifts = [change.shift for change in changes] * np.array([120, 72])
    np.testing.assert_allclose(shifts, [(-2, 0)] * 15, atol=0.2)


@pytest.mark.parametrize("level", [0, 0.5, 1])
@pytest.mark.parametrize("shape", [(1, 1, 1), (3, 900, 3), (40, 50, 3)])
def test_blank_frames_of_any_size_have_none(shape, level):
    assert flicker_gains(changes_of(np.full((6, *shape), level, np.float32))) is None


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_very_short_shot_is_left(count):
    assert overall([0, 0.2, 0][:count]) is None


TIME = np.arange(80)
LIGHTS = {
    "lamp": 0.6 * (TIME >= 37),
    "ramp": 0.01 * TIME,
    "fade": np.log(np.clip((82 - TIME) / 30, 0, 1)),
}


@pytest.mark.parametrize("light", LIGHTS.values(), ids=LIGHTS)
def test_real_changes_of_light_stay(light):
    assert overall(light) is None
    flicker = np.random.default_rng(2).normal(0, 0.05, len(light))
    assert rms(np.exp(light - light.max()) * (overall(light + flicker) - flicker)) < 0.02


def test_a_flash_stays():
    assert overall(0.5 * (TIME == 40)) is None


def test_a_steady_stretch_of_a_long_shot_gets_zeros():
    flicker = np.zeros(300)
    flicker[100:200] = np.random.default_rng(3).normal(0, 0.05, 100)
    gains = overall(flicker)
    assert not gains[:90].any()
    assert not gains[210:].any()
    assert rms(gains - flicker) < 0.3 * rms(flicker)


def test_white_stays_white_and_strength_scales():
    frame = np.float32([[[0.5] * 3, [1] * 3]])
    gains = np.full((4, 6, 3), np.log(1.21), np.float32)
    np.testing.assert_allclose(deflicker(frame, gains)[0, :, 0], [0.5 / 1.21, 1], rtol=1e-5)
    np.testing.assert_allclose(deflicker(frame, -gains, 0.5)[0, :, 0], [0.55, 1], rtol=1e-5)
    np.testing.assert_array_equal(deflicker(frame, 0 * gains), frame)
