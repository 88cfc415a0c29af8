"""The whole task, on a pan across a photograph."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from skimage import data

import restoration
from restoration import InputError, Stroke
from restoration.media.clip import ArrayClip
from restoration.steps.repair import blocks

PHOTO = cv2.resize(data.astronaut(), (256, 256), interpolation=cv2.INTER_AREA) // 5 * 4 + 25


def pan(count=8, photo=PHOTO):
    return np.array([photo[20 + k : 116 + k, 30 + 2 * k : 158 + 2 * k] for k in range(count)])


def noisy(frames, level=10):
    values = frames + np.random.default_rng(0).normal(0, level, frames.shape)
    return values.clip(0, 255).round().astype(np.uint8)


def dirty(frames):
    frames, rng = frames.copy(), np.random.default_rng(1)
    for frame in frames:
        for level in (5, 250) * 3:
            centre = rng.integers(8, (120, 88)).tolist()
            cv2.circle(frame, centre, int(rng.integers(1, 4)), (level,) * 3, cv2.FILLED)
    return frames


def repaired(frames, **settings):
    return np.array(list(restoration.repair(frames, **settings).frames))


def error(found, truth):
    return float(np.sqrt(np.mean(np.square(found - truth.astype(float)))))


@pytest.mark.parametrize("form", ["rgb", "grey16", "rgba", "float", "still"])
def test_a_clean_clip_comes_out_as_it_went_in(form):
    clip = pan()
    clip = {
        "rgb": clip,
        "grey16": clip[..., 1].astype(np.uint16) * 13 + 5000,
        "rgba": np.concatenate([clip, clip[..., :1]], 3),
        "float": clip.astype(np.float32) / 255,
        "still": clip[[0] * 9],
    }[form]
    result = restoration.repair(clip)
    np.testing.assert_array_equal(list(result.frames), clip, strict=True)
    assert result.found == "Found no damage."


@pytest.mark.parametrize(("count", "fast", "most"), [(8, False, 4), (8, True, 5), (1, False, 7)])
def test_noise_goes(count, fast, most):
    result = restoration.repair(noisy(pan(count)), fast=fast)
    assert error(np.array(list(result.frames)), pan(count)) < most
    assert result.estimates["noise_levels"] == pytest.approx(10, rel=0.25)


def test_counts_in_a_narrow_range_are_denoised_in_their_own_units():
    clean = pan()[..., 0].astype(np.uint16) * 2 + 7000
    found = repaired(noisy(pan()[..., 0]).astype(np.uint16) * 2 + 7000)
    assert (found.dtype, error(found, clean) < 11) == (np.uint16, True)


def test_dirt_goes_by_the_robust_solver_and_the_weights_show_it():
    clean, spoilt = pan(), dirty(pan())
    result = restoration.repair(spoilt)
    found, replaced = np.array(list(result.frames)), np.array(list(result.weights())) < 0.5
    assert error(found, clean) < error(spoilt, clean) / 3
    np.testing.assert_array_equal(found[~replaced], spoilt[~replaced])
    assert replaced.mean() < 3 * (spoilt != clean).any(3).mean()
    assert "dirt" in result.found
    for settings in ({"solver": "svd"}, {"dirt": False}):
        np.testing.assert_array_equal(repaired(spoilt, **settings), spoilt)


def test_a_small_fast_ball_is_no_dirt_even_on_dirty_film():
    clip, places = dirty(pan()), [(14 + 13 * k, 70 - 3 * k) for k in range(8)]
    for frame, place in zip(clip, places, strict=True):
        cv2.circle(frame, place, 3, (250, 250, 250), cv2.FILLED)
    assert min(f[y, x].min() for f, (x, y) in zip(repaired(clip), places, strict=True)) > 240


def test_impulses_go_but_stars_stay():
    clip, rng = pan(), np.random.default_rng(2)
    hit = rng.random(clip.shape[:3]) < 0.05
    clip[hit] = 255 * rng.integers(0, 2, (hit.sum(), 1))
    assert error(repaired(clip), pan()) < 4
    sky = np.where(rng.random((96, 128)) < 0.004, 255, 20).astype(np.uint8)
    drifting = np.array([np.roll(sky, k, 1) for k in range(6)])
    np.testing.assert_array_equal(repaired(drifting), drifting)


def test_nothing_is_borrowed_across_a_cut():
    first, second = noisy(pan()), noisy(pan(photo=PHOTO[::-1, ::-1]))
    result = restoration.repair([*first, *second], fast=True)
    assert result.estimates["cuts"] == 1
    np.testing.assert_array_equal(list(result.frames)[:8], repaired(first, fast=True))


def test_repeated_frames_count_once():
    order = [0, 0, 1, 2, 2, 3, 4, 4, 5, 6, 6, 7]
    result = restoration.repair(dirty(pan())[order])
    assert result.estimates["repeated_frames"] == 4
    np.testing.assert_allclose(
        np.float32(list(result.frames)), repaired(dirty(pan()))[order], atol=1
    )


@pytest.mark.parametrize("tagged", [True, False])
def test_fields_are_repaired_apart(tagged):
    views = np.array([PHOTO[20:116, 8 * k : 128 + 8 * k] for k in range(12)])
    clean = views[0::2].copy()
    clean[:, 1::2] = views[1::2, 1::2]
    clip = ArrayClip(noisy(clean))
    clip.infos = [replace(info, interlaced=tagged) for info in clip.infos]
    result = restoration.repair(clip, fast=True)
    assert (result.estimates["interlaced"], len(result.warnings)) == (True, 1 - tagged)
    assert error(np.array(list(result.frames)), clean) < 6


def test_blocks_give_the_same_frames_in_any_order(monkeypatch):
    monkeypatch.setattr(blocks, "_PIXELS", 0)
    clip = noisy(pan(20))
    forward, lazy = repaired(clip, fast=True), restoration.repair(clip, fast=True).frames
    for index in (19, 0, 7, 13, 6):
        np.testing.assert_array_equal(lazy[index], forward[index])
    assert max(map(error, forward, pan(20))) < 5.5


def test_brushes_leave_and_repair():
    clip = dirty(pan())
    clip[3, 40:52, 60:72] += 12
    strokes = [
        Stroke("leave", [(0, 0), (50, 95)], shape="rectangle"),
        Stroke("repair", [(58, 38), (73, 53)], shape="rectangle", frame=3),
    ]
    found = repaired(clip, strokes=strokes)
    np.testing.assert_array_equal(found[:, :, :51], clip[:, :, :51])
    assert error(found[3, 40:52, 60:72], pan()[3, 40:52, 60:72]) < 4


def test_grain_is_put_back_and_covers_repairs():
    clean = pan()
    grainy = noisy(clean, 6)
    spoilt = grainy.copy()
    spoilt[4, 30:44, 90:104] = 0
    spoilt = dirty(spoilt)
    for settings in ({"noise": False}, {"grain": 1}):
        found = repaired(spoilt, **settings)
        assert error(found[4, 31:43, 91:103], clean[4, 31:43, 91:103]) == pytest.approx(7, abs=2)
        assert np.mean(found == grainy) > 0.9


def test_short_shots_are_warned_about_and_tiny_frames_refused():
    assert "fewer than three" in restoration.repair(pan(2)).warnings[0]
    with pytest.raises(InputError, match="frame 0 is 20×96 pixels"):
        restoration.repair(pan()[:, :, :20])


def test_float_frames_are_not_overwritten():
    frames = noisy(pan(3)).astype(np.float32) / 255
    before = frames.copy()
    assert not np.array_equal(repaired(frames, fast=True), before)
    np.testing.assert_array_equal(frames, before)
