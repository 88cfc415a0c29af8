import cv2
import numpy as np
import pytest
from scenes import photograph

from restoration.media.warps import apply, corners, shift, warp
from restoration.steps.align import register
from restoration.steps.align.api import align
from restoration.steps.align.drift import smoothed_path

SCENE, SIDE = photograph("astronaut", (200, 200))[..., 1], 112


def exposed(matrices, photons, rng):
    views = [warp(SCENE, shift(44, 30) @ np.linalg.inv(m), (SIDE, SIDE)) for m in matrices]
    light = np.clip(views, 0, 1) * photons / SCENE.mean()
    return list(np.uint16(200 + 8 * (rng.poisson(light) + rng.normal(0, 1.5, light.shape))))


def misses(found, truth):
    points = corners(SIDE, SIDE)
    pairs = zip(found, truth, strict=True)
    return np.array([np.hypot(*(apply(a, points) - apply(b, points)).T).mean() for a, b in pairs])


@pytest.mark.parametrize("joint_frames", [16, 10])
def test_a_photon_a_pixel_is_enough_and_the_uncertainty_is_honest(monkeypatch, joint_frames):
    monkeypatch.setattr(register, "_JOINT_FRAMES", (joint_frames, joint_frames))
    rng = np.random.default_rng(0)
    truth = [shift(*rng.uniform(-8, 8, 2)) if k else np.eye(3) for k in range(14)]
    result = align(exposed(truth, 1, rng))
    errors = misses(result.matrices, truth)[1:]
    assert not result.failed
    assert errors.mean() < 0.7
    assert 0.4 < errors.mean() / result.uncertainties[1:].mean() < 2


def test_dim_frames_keep_their_rotation():
    rng = np.random.default_rng(4)
    turns = [cv2.getRotationMatrix2D((56, 56), 1.5 * k, 1) for k in (0, 1, -2, 2, -1, 3, -3, 2)]
    truth = [np.vstack([turn, [0, 0, 1]]) for turn in turns]
    assert misses(align(exposed(truth, 4, rng), model="similarity").matrices, truth).mean() < 0.6


def test_single_photons_are_no_outliers_to_the_merge():
    frames = np.uint8(np.random.default_rng(5).poisson(0.6 * SCENE[:96, :96], (8, 96, 96)))
    merged = align(list(frames), model="translation", depth="16").merged()
    assert merged.mean() / 257 == pytest.approx(frames.mean(), rel=0.05)


def test_a_blurred_reference_is_found():
    truth = [np.eye(3), shift(5, 2), shift(-3, 4), shift(1, -6)]
    frames = exposed(truth, 1000, np.random.default_rng(6))
    frames[0] = cv2.GaussianBlur(frames[0], (0, 0), 5)
    result = align(frames, model="translation")
    assert not result.failed
    assert misses(result.matrices, truth).max() < 1


def test_a_noisy_reference_is_found_among_clean_frames():
    rng, truth = np.random.default_rng(1), [np.eye(3), shift(5, 2), shift(-3, 4), shift(1, -6)]
    frames = exposed(truth[:1], 0.7, rng) + exposed(truth[1:], 300, rng)
    result = align(frames, model="translation")
    assert not result.failed
    assert misses(result.matrices, truth).max() < 0.7


def test_pure_noise_fails_with_advice():
    result = align(exposed([np.eye(3)] * 10, 0, np.random.default_rng(2)), model="translation")
    assert len(result.failed) == 9
    assert "alignment failed" in result.warnings[0]


def test_a_drift_is_smoothed_but_not_its_jump_nor_a_shake():
    rng, errors = np.random.default_rng(3), np.full(40, 0.7)
    path = np.cumsum(rng.normal(0.3, 0.1, (40, 2)), 0) + 12 * (np.arange(40) > 20)[:, None]
    noise, shake = rng.normal(0, 0.5, (40, 2)), rng.normal(0, 8, (40, 2))
    assert np.abs(smoothed_path(path + noise, errors) - path).mean() < 0.5 * np.abs(noise).mean()
    assert np.abs(smoothed_path(shake, errors) - shake).max() < 0.15
