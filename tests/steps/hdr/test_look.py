"""The default tone mapping, and the controls that follow it."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from scenes import expose, radiance, with_patch

from restoration.base.monitor import Monitor
from restoration.media.clip import ArrayClip
from restoration.media.window import Window
from restoration.steps.hdr import curves
from restoration.steps.hdr.api import hdr
from restoration.steps.hdr.spec import SPEC
from restoration.steps.running import run_step

TIMES = (0.25, 1, 4)
DARK, BRIGHT, LAMP = np.s_[10:50, 10:60], np.s_[10:50, 170:230], np.s_[100:140, 90:150]
SCENE = with_patch(with_patch(radiance(), DARK, 0.01), BRIGHT, 2.5)


def fit(scene, noise=0.0, **settings):
    frames = [expose(scene, time, noise=noise, seed=k) for k, time in enumerate(TIMES)]
    settings = SPEC.settings(exposures=TIMES, align=False, **settings)
    return run_step(SPEC, ArrayClip(frames), settings).model


@pytest.fixture(scope="module")
def model():
    return fit(SCENE, noise=0.01)


def picture(model, **settings):
    changed = replace(model, settings=replace(model.settings, **settings))
    return changed.render(Monitor())[1].astype(float)


def test_night_stays_dark_and_its_lamp_is_not_burnt():
    scene = with_patch(radiance() / 200, LAMP, np.geomspace(0.02, 3, 60)[:, None])
    found = picture(fit(scene))
    assert np.median(found) <= np.median(expose(scene, max(TIMES))) + 3
    assert 128 < found[120, 138, 1] < 252


def test_a_bright_orange_stays_orange():
    scene = with_patch(radiance() / 20, LAMP, (1, 0.3, 0.017))
    frames = [expose(scene, time) for time in TIMES]
    images = frames[0], hdr(frames, exposures=TIMES, brightness=1).picture
    given, found = (int(cv2.cvtColor(each, cv2.COLOR_RGB2HSV)[120, 120, 0]) for each in images)
    assert abs(found - given) <= 2


def test_neutral_highlights_rise_steadily_in_16_bits():
    greys = np.repeat(np.geomspace(0.1, 16, 200, dtype=np.float32), 3).reshape(1, -1, 3)
    found = curves.camera_curve(None).develop(greys, np.ones((1, 200), np.float32), 1, np.uint16)
    assert np.diff(found[0].astype(int), axis=0).min() >= 0


def test_the_curve_keeps_hues_as_numpy_would():
    curve = curves.camera_curve(None)
    light = np.float32(np.random.default_rng(0).uniform(0, 3, (5, 6, 3)))
    grid = np.linspace(0, 1, len(curve.levels))
    plain = np.interp(np.sqrt(light / 16), grid, 255 * curve.levels)
    dim = np.clip(curve.hue_limit / light.max(2), 0.3, 1)
    hue = np.interp(np.sqrt(light * dim[..., None] / 16), grid, 255 * curve.levels)
    shares = (hue - hue.min(2, keepdims=True)) / np.ptp(hue, axis=2, keepdims=True)
    expected = plain.min(2, keepdims=True) + shares * np.ptp(plain, axis=2, keepdims=True)
    found = curve.develop(light, np.ones((5, 6), np.float32), 1, np.uint8)
    assert np.abs(found - expected).max() < 0.6


@pytest.mark.parametrize(
    ("setting", "moved", "spared"),
    [({"shadows": 1}, DARK, BRIGHT), ({"highlights": -1}, BRIGHT, DARK)],
)
def test_shadows_and_highlights_move_their_own_tones_inward(model, setting, moved, spared):
    before, after = picture(model), picture(model, **setting)
    assert abs(before[moved].mean() - 128) - abs(after[moved].mean() - 128) > 8
    assert abs(after[spared].mean() - before[spared].mean()) < 6


def test_the_black_point_moves_black_both_ways(model):
    lifted, plain, deep = (picture(model, black_point=b)[DARK].mean() for b in (-1, 0, 1))
    assert deep + 5 < plain < lifted - 20


def test_white_balance_shifts_the_picture_and_not_the_radiance(model):
    plain = picture(model)
    red, _, blue = (picture(model, temperature=0.5) - plain).mean((0, 1))
    assert red > 3 > -3 > blue
    red, green, blue = (picture(model, tint=1) - plain).mean((0, 1))
    assert min(red, blue) > 0 > green
    warm = replace(model, settings=replace(model.settings, temperature=1))
    np.testing.assert_array_equal(warm.render(Monitor())[0], model.render(Monitor())[0])


def test_noise_reduction_smooths_flat_areas_and_keeps_edges():
    model = fit(with_patch(SCENE, DARK, 0.02), noise=0.03)
    before, after = picture(model), picture(model, denoise=1)
    flat = np.s_[18:42, 18:52]
    assert after[flat].std() < 0.6 * before[flat].std()
    assert np.abs((after - before)[15:45, 57:63].mean((0, 2))).max() < 8


@pytest.mark.parametrize("window", [Window(37, 21, 100, 90), Window(2, 0, 238, 50)])
def test_an_adjusted_window_has_the_pixels_of_the_export(model, window):
    settings = replace(model.settings, denoise=1, shadows=0.5, temperature=0.3, black_point=0.2)
    model = replace(model, settings=settings)
    seen = model.develop(model.merged.radiance(window), window)
    assert np.abs(seen - picture(model)[window.slices]).max() <= 1


def test_a_lock_evens_out_brackets_that_were_exposed_differently():
    scene, times = radiance() / 4, [4 * time for time in TIMES]
    model, clip = fit(scene), ArrayClip([expose(scene, time) for time in times])

    def mismatch(lock):
        other = run_step(SPEC, clip, SPEC.settings(exposures=times, tone_lock=lock)).model
        return abs(picture(other).mean() - picture(model).mean())

    assert mismatch(model.tone_lock) < 3 < 10 < mismatch(None)


def test_a_bracket_locked_to_itself_looks_the_same(model):
    locked = fit(SCENE, noise=0.01, tone_lock=model.tone_lock)
    assert np.abs(picture(locked) - picture(model)).max() <= 1


def test_an_orange_far_beyond_white_passes_through_yellow_and_not_pink():
    light, gain = np.float32([[[12, 3, 0.6]]]), np.ones((1, 1), np.float32)
    red, green, blue = curves.camera_curve(None).develop(light, gain, 1, np.uint8)[0, 0].tolist()
    assert green - blue > 2 * (red - green)
