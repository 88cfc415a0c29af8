import cv2
import numpy as np
from skimage import data

import restoration
from restoration.media.clip import ArrayClip
from restoration.steps.background.settings import BackgroundSettings
from restoration.steps.background.spec import SPEC
from restoration.steps.background.travel import travels
from restoration.steps.running import run_step


def crossing(step, count=24):
    photo, frames, truth = data.coffee()[::2, ::2], [], np.zeros((count, 120, 160), bool)
    for time in range(count):
        frame = photo[40:160, step * time : 160 + step * time].copy()
        truth[time, 50:80, 20 + 4 * time : 40 + 4 * time] = True
        frame[truth[time]] = 30, 200, 240
        frames.append(frame)
    return frames, truth, photo


def overlap(result, truth):
    found = np.array(list(result.masks()))
    return (found & truth).sum() / (found | truth).sum()


def test_a_pan_is_followed():
    frames, truth, photo = crossing(4)
    result = restoration.background(frames)
    assert overlap(result, truth) > 0.8
    assert "leaves its view" in result.warnings[0]
    assert np.abs(result.plate - photo[40:160, 48:208].astype(int)).mean() < 2


def test_someone_who_pauses_during_a_slow_pan_is_found():
    photo = data.coffee()[::2, ::2]
    frames, truth = [], np.zeros((120, 80, 160), bool)
    for time, mask in enumerate(truth):
        if 40 <= time < 80:
            mask[25:55, 135 - time : 155 - time] = True
        frames.append(photo[60:140, time : 160 + time].copy())
        frames[-1][mask] = 30, 200, 240
    result = run_step(SPEC, ArrayClip(frames), BackgroundSettings())
    assert result.model.key == 60
    found = result.clip("mask")[60] > 0
    assert (found & truth[60]).sum() > 0.8 * (found | truth[60]).sum()
    assert np.abs(result.model.plate - photo[60:140, 60:220].astype(int))[found].mean() < 3
    assert not result.clip("mask")[20].any()


def test_a_pan_that_is_not_followed_is_called_a_failure():
    frames = [data.astronaut()[100:220, 14 * time : 160 + 14 * time] for time in range(24)]
    assert "probably wrong" in restoration.background(frames, align=False).warnings[0]


def test_a_wave_that_rolls_through_churning_water_is_no_pan():
    def water(seed, width, contrast):
        smooth = cv2.GaussianBlur(np.random.default_rng(seed).normal(size=(160, width)), (0, 0), 2)
        return cv2.convertScaleAbs(smooth, alpha=contrast, beta=128)

    wave, frames = water(0, 500, 300), [water(time + 1, 200, 260) for time in range(60)]
    pan = [wave[:, 4 * time : 4 * time + 200] for time in range(60)]
    for frame, view in zip(frames, pan, strict=True):
        frame[55:95] = view[55:95]
    assert not travels(frames)
    assert travels(pan)


def test_a_narrow_range_far_from_zero_works():
    frames, truth, _ = crossing(0)
    counts = [(29000 + 6 * frame[..., 2].astype(int)).astype(np.uint16) for frame in frames]
    result = restoration.background(counts)
    assert overlap(result, truth) > 0.7
    assert 29000 <= result.plate.min() + 5 < result.plate.max() < 30600


def test_under_the_low_rank_method_the_robust_solver_makes_the_plate():
    frames, _, photo = crossing(0, 16)
    robust, plain = (
        np.abs(
            restoration.background(frames, method="low-rank", solver=name).plate
            - photo[40:160, :160].astype(int)
        ).mean()
        for name in ("route-admm", "svd")
    )
    assert robust < plain / 2
