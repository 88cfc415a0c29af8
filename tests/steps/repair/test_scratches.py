import cv2
import numpy as np
import pytest

from restoration.steps.repair.scratch_candidates import scratch_candidates
from restoration.steps.repair.scratch_removal import remove_scratches
from restoration.steps.repair.scratches import lasting_scratches

COUNT, HEIGHT, WIDTH = 14, 128, 160
STILL, PAN = np.zeros(COUNT), 2.0 * np.arange(COUNT)
SHAKE = np.random.default_rng(4).integers(0, 2, COUNT).astype(float)
WANDER = np.cumsum(np.random.default_rng(5).normal(0, 0.4, COUNT))


def footage(camera, channels=3):
    noise = np.random.default_rng(0).uniform(0.3, 0.7, (16, 25, channels)).astype(np.float32)
    scene = np.atleast_3d(cv2.resize(noise, (200, HEIGHT), interpolation=cv2.INTER_CUBIC))
    return np.array([scene[:, int(left) : int(left) + WIDTH] for left in camera])


def lined(frames, places, level=0.0, peak=0.5, rows=HEIGHT):
    """The frames under a slightly slanted line, and its opacity."""
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    across = x - 80 - places[:, None, None] - 0.01 * y
    opacity = np.float32(peak * np.exp(-0.5 * (across / 0.8) ** 2) * (y < rows))
    return frames + opacity[..., None] * (np.float32(level) - frames), opacity


def found(frames, camera):
    shifts = [(-step / WIDTH, 0.0) for step in np.diff(camera)]
    return lasting_scratches([scratch_candidates(frame.mean(2)) for frame in frames], shifts)


@pytest.mark.parametrize(
    ("camera", "places", "how", "channels"),
    [
        (PAN, STILL, {}, 3),
        (STILL, WANDER, {"level": 1}, 1),
        (SHAKE, WANDER, {"peak": 1}, 3),
        (PAN, WANDER, {"rows": HEIGHT // 2}, 3),
    ],
    ids=["steady in a pan", "bright and wandering", "opaque", "half the height"],
)
def test_a_scratch_is_removed_and_the_rest_is_untouched(camera, places, how, channels):
    truth = footage(camera, channels)
    frames, opacity = lined(truth, places, **how)
    scratches = found(frames, camera)
    assert [len(each) for each in scratches] == [1] * COUNT
    restored, removed = remove_scratches(frames[5], scratches[5])
    assert restored.dtype == removed.dtype == np.float32
    assert np.linalg.norm(restored - truth[5]) < 0.2 * np.linalg.norm(frames[5] - truth[5])
    assert np.linalg.norm(removed - opacity[5]) < 0.2 * np.linalg.norm(opacity[5])
    np.testing.assert_array_equal(restored[removed == 0], frames[5][removed == 0])
    assert np.count_nonzero(removed.any(0)) <= 8
    half = remove_scratches(frames[5], scratches[5], 0.5)[0]
    np.testing.assert_allclose(half, (frames[5] + restored) / 2, atol=1e-6)


def test_a_scratch_is_found_under_grain_and_only_while_it_lasts():
    frames = footage(STILL)
    frames[3:11] = lined(frames, WANDER)[0][3:11]
    frames += np.random.default_rng(1).normal(0, 0.04, (COUNT, HEIGHT, WIDTH, 1))
    assert [len(each) for each in found(frames, STILL)] == [0] * 3 + [1] * 8 + [0] * 3


@pytest.mark.parametrize(
    ("camera", "places"),
    [
        (STILL, STILL),
        (PAN, -PAN),
        (SHAKE, -SHAKE),
        (PAN, -PAN / 3),
        (STILL, 2 * np.sin(np.arange(COUNT) / 3)),
    ],
    ids=["still", "pan", "handheld", "parallax", "swaying"],
)
def test_a_pole_is_no_scratch(camera, places):
    assert not any(found(lined(footage(camera), places)[0], camera))


def test_the_halo_of_a_black_border_is_no_scratch():
    frames = footage(PAN)
    frames[:, :, :20], frames[:, :, 20:22] = 0, frames[:, :, 20:22] + 0.1
    assert not any(found(frames, PAN))


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_very_short_shot_is_left(count):
    assert found(lined(footage(PAN), STILL)[0][:count], PAN[:count]) == [()] * count


@pytest.mark.parametrize("shape", [(1, 1), (40, 13), (3, 3000), (40, 3000)])
def test_blank_frames_of_any_size_have_no_lines(shape):
    assert len(scratch_candidates(np.zeros(shape, np.float32)).bright) == 0
