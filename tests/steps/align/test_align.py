import cv2
import numpy as np
import pytest
from scenes import photograph, with_patch
from scipy.ndimage import map_coordinates

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.media.clip import ArrayClip
from restoration.media.pixels import from_float
from restoration.media.strokes import Stroke
from restoration.media.warps import apply, corners, shift, warp
from restoration.steps.align import motion, register, tiles
from restoration.steps.align.api import align
from restoration.steps.align.rotation import as_rotations
from restoration.steps.align.settings import AlignSettings

SCENE, SHAPE = photograph("astronaut", (400, 400)), (200, 260)
CENTRE = shift(70, 100)


def moved(x, y, degrees=0.0):
    turn = np.vstack([cv2.getRotationMatrix2D((130, 100), degrees, 1), [0, 0, 1]])
    return shift(x, y) @ turn


def shoot(matrices, dtype=np.uint8):
    views = [warp(SCENE, CENTRE @ np.linalg.inv(matrix), SHAPE) for matrix in matrices]
    return [from_float(view.clip(0, 1), dtype) for view in views]


def worst(found, truth):
    points = corners(*SHAPE[::-1])
    return max(
        np.abs(apply(a, points) - apply(b, points)).max() for a, b in zip(found, truth, strict=True)
    )


@pytest.mark.parametrize("model", motion.BASES)
def test_far_starts_under_occlusion_and_changing_exposure(model):
    turns = 0 if model == "translation" else 1
    truth = [
        np.eye(3),
        moved(25.3, -9.6, 9 * turns),
        moved(-20.5, 14.2, -6 * turns),
        moved(3.7, 1.1),
    ]
    frames = [
        with_patch(np.uint8(frame * gain), np.s_[40:150, 50 * k : 50 * k + 60], 200)
        for k, (frame, gain) in enumerate(zip(shoot(truth), (1, 0.5, 0.8, 1), strict=True))
    ]
    result = align(frames, model=model)
    assert not result.failed
    assert worst(result.matrices, truth) < (0.6 if model == "homography" else 0.25)


def test_a_stranger_is_reported_and_left_in_place():
    frames = shoot([np.eye(3), moved(4, 2), moved(-3, 5)])
    frames.insert(1, from_float(photograph("coffee", SHAPE[::-1]), np.uint8))
    result = align(frames)
    assert result.failed == (1,)
    assert "frame 1" in result.warnings[0]
    np.testing.assert_array_equal(result.aligned(1), frames[1])
    assert np.isnan(result.uncertainties).tolist() == [False, True, False, False]


def test_a_reference_that_matches_nothing_does_not_fail_the_rest():
    truth = [np.eye(3), moved(4, 2), moved(-3, 5)]
    frames = [from_float(photograph("coffee", SHAPE[::-1]), np.uint8), *shoot(truth)]
    result = align(frames, model="similarity")
    assert (result.reference, result.failed) == (0, (0,))
    assert worst(result.matrices[1:], truth) < 0.1
    assert "--reference auto" in result.warnings[0]


def test_the_best_reference_is_sharp_and_clear():
    truth = [moved(3, 1), moved(4, 2), np.eye(3), moved(-3, 5)]
    frames = shoot(truth)
    frames[0] = cv2.GaussianBlur(frames[0], (0, 0), 2)
    for k in (1, 3):
        frames[k] = with_patch(frames[k], np.s_[:, 40 * k : 40 * k + 70], 200)
    result = align(frames, model="translation", reference="auto")
    assert (result.reference, result.failed) == (2, ())
    assert worst(result.matrices, truth) < 0.2
    assert result.uncertainties.argmax() == 0


def test_a_turning_camera_loses_the_noise_of_its_spare_parameters():
    rng, lens = np.random.default_rng(0), shift(129.5, 99.5) @ np.diag([300, 300, 1])
    turns = [cv2.Rodrigues(axis)[0] for axis in rng.normal(0, 0.04, (6, 3))]
    truth = lens @ turns @ np.linalg.inv(lens)
    given = np.array([motion.stepped(m, rng.normal(0, 4e-4, 8), SHAPE) for m in truth])
    errors = np.full(6, 0.03)
    found = as_rotations(given, errors, SHAPE)[0]
    after, before = (sum(map(worst, each[:, None], truth[:, None])) for each in (found, given))
    assert after < 0.8 * before
    sheared = truth @ np.array([[1, 0.02, 0], [0, 1, 0], [0, 0, 1]])
    np.testing.assert_array_equal(as_rotations(sheared, errors, SHAPE)[0], sheared)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_outputs_keep_their_depth_and_the_merge_loses_the_passer_by(dtype):
    truth = [moved(2.5 * k, -1.5 * k) for k in range(5)]
    clean = shoot(truth, dtype)
    frames = [
        with_patch(frame, np.s_[60:100, 30 + 45 * k : 60 + 45 * k], 0)
        for k, frame in enumerate(clean)
    ]
    result = align(frames, model="translation", crop=True)
    aligned, merged = result.aligned(3), result.merged()
    assert aligned.dtype == merged.dtype == dtype
    assert aligned.shape == merged.shape
    assert aligned.min() >= 0
    assert abs(aligned.shape[0] - 194) <= 1
    assert abs(aligned.shape[1] - 250) <= 1
    top = SHAPE[0] - merged.shape[0]
    error = np.abs(merged[50:100, :240].astype(float) - clean[0][top + 50 : top + 100, :240])
    assert error.mean() < 0.012 * clean[0].max()


def test_a_brush_chooses_between_two_motions():
    still, drifting = shoot([np.eye(3)] * 3), shoot([moved(4 * k, 0) for k in range(3)])
    frames = ArrayClip(
        [np.hstack([a[:, :170], b[:, 170:]]) for a, b in zip(still, drifting, strict=True)]
    )
    right = Stroke("focus", ((180, 0), (259, 199)), shape="rectangle")
    left = Stroke("ignore", ((0, 0), (180, 199)), shape="rectangle")
    for strokes, expected in (((), 0), ((right,), 8), ((left,), 8)):
        found = register.register(frames, AlignSettings(model="translation"), strokes, Monitor())
        assert found.matrices[2][0, 2] == pytest.approx(expected, abs=0.1)


def test_a_long_stack_is_tracked(monkeypatch):
    monkeypatch.setattr(register, "_JOINT_FRAMES", (4, 4))
    truth = [moved(1.3 * k + 20 * (k > 8), np.sin(k), 0.2 * k) for k in range(14)]
    assert worst(align(shoot(truth), model="similarity").matrices, truth) < 0.1


def test_photon_starved_frames_with_hot_pixels():
    rng = np.random.default_rng(0)
    truth = [moved(*rng.uniform(-4, 4, 2)) if k else np.eye(3) for k in range(10)]
    hot = 80 * (rng.random(SHAPE) < 0.003)
    frames = [np.uint16(rng.poisson(6 * frame[..., 1] + hot)) for frame in shoot(truth, np.float32)]
    assert worst(align(frames, model="translation").matrices, truth) < 0.5


@pytest.mark.parametrize("shape", [(1, 1), (5, 300), (120, 120, 4)])
def test_featureless_frames_are_reported_not_guessed(shape):
    result = align([np.full(shape, 9, np.uint8)] * 2)
    assert result.failed == (1,)
    assert result.merged().min() == 9


def test_refusals():
    frame = shoot([np.eye(3)])[0]
    for frames, settings, words in (
        ([frame], {}, "at least two"),
        ([frame, frame[1:]], {}, "same size"),
        ([frame, frame], {"reference": 5}, "Input 5"),
    ):
        with pytest.raises(InputError, match=words):
            align(frames, **settings)


def test_jacobians_match_finite_differences():
    points, shape = np.array([[10.0, 20], [150, 90]]), (100, 200)
    expected = motion.jacobians(apply(motion.centring(shape), points)) * 100
    for index, step in enumerate(1e-6 * np.eye(8)):
        found = (apply(motion.stepped(np.eye(3), step, shape), points) - points) / 1e-6
        np.testing.assert_allclose(found, expected[..., index], atol=1e-3)


def test_tile_kernels_match_numpy():
    rows, columns = np.indices((60, 60))
    image = np.float32(np.sin(columns / 4) * np.cos(rows / 5))
    chosen = tiles.Tiles(np.array([[10, 20], [30, 5]]), image.shape, None)
    values, template = (chosen.sample(image, shift(x, 0.6)) for x in (0.3, 1.0))
    expected = map_coordinates(image, [rows[:12, :12] + 20.6, columns[:12, :12] + 10.3])
    np.testing.assert_allclose(values[0], expected, atol=1e-3)
    sums = np.empty((2, 13), np.float32)
    tiles._correlate(values, template, sums)
    (v, u), (y, x), f, t = (
        *(np.array(np.gradient(a[0]))[:, 1:-1, 1:-1] for a in (values, template)),
        *(a[0, 1:-1, 1:-1] for a in (values, template)),
    )
    products = [f * f, f * t, t * t, x * f, y * f, x * t, y * t, x * u, (x * v + y * u) / 2, y * v]
    products += [x * x, x * y, y * y]
    np.testing.assert_allclose(sums[0], np.sum(products, (1, 2)), rtol=1e-3, atol=1e-4)
