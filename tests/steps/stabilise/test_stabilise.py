import itertools
import json

import av
import cv2
import numpy as np
import pytest
from scenes import photograph
from scipy.optimize import minimize

from restoration import InputError, Stroke, read_frames, stabilise
from restoration.base.monitor import Monitor
from restoration.cli import main
from restoration.media.camera import track_camera
from restoration.media.clip import ArrayClip
from restoration.media.pixels import from_float, to_depth, to_float
from restoration.media.warps import apply
from restoration.steps.stabilise.smoothing import Series, bounded_shake
from restoration.steps.stabilise.warping import by_field

COUNT, WIDTH, HEIGHT = 24, 192, 128
GRAVEL, CAT = (from_float(photograph(name, (320, 240)), np.uint8) for name in ("gravel", "chelsea"))
SHAKE = np.random.default_rng(0).uniform(-3, 3, (COUNT, 2))
PAN = np.outer(np.arange(COUNT), (2, 0))


def filmed(path, scene=GRAVEL, skews=None):
    """Views at these offsets. A skew shifts each row in proportion, as a rolling shutter does."""
    flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
    skews = np.zeros(len(path)) if skews is None else skews
    matrices = (
        np.array([[1, skew, 30 + x - skew * HEIGHT / 2], [0, 1, 50 + y]])
        for (x, y), skew in zip(path, skews, strict=True)
    )
    return [cv2.warpAffine(scene, each, (WIDTH, HEIGHT), flags=flags) for each in matrices]


def motion(frames, points=((96, 20), (96, 108))):
    """Frames x points x 2: how the image moves from each frame to the next."""
    frames, points = [from_float(to_float(each), np.uint8) for each in frames], np.float32(points)
    pairs = itertools.pairwise(frames)
    return np.array([cv2.calcOpticalFlowPyrLK(*pair, points, None)[0] - points for pair in pairs])


def jitter(frames, **options):
    return np.abs(np.diff(motion(frames, **options), axis=0)).mean()


def test_the_camera_is_followed_both_ways():
    camera = track_camera(ArrayClip(filmed(PAN + SHAKE)), Monitor())
    point, moved = np.array([[100.0, 60]]), (PAN + SHAKE)[3] - (PAN + SHAKE)[20]
    np.testing.assert_allclose(camera.carry(point, 3, 20), point + moved, atol=0.3)
    np.testing.assert_allclose(apply(camera.matrix(20, 3), point), point - moved, atol=0.3)
    assert (camera.shots, camera.failed) == ((range(COUNT),), ())


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_shake_goes_and_the_pan_stays(dtype):
    frames = [to_depth(each, dtype) for each in filmed(PAN + SHAKE)]
    result = stabilise(frames)
    assert jitter(result.frames) < 0.05 < 2 < jitter(frames)
    assert motion(result.frames)[..., 0].mean() == pytest.approx(-2, abs=0.2)
    assert (result.frames[0].dtype, result.frames[0].shape) == (dtype, (HEIGHT, WIDTH))
    assert 0.03 < result.crops.max() < 0.07  # the shake is 3 pixels of a half height of 64
    assert not result.warnings


def test_wobble_needs_the_mesh():
    frames = filmed(SHAKE, skews=np.random.default_rng(1).uniform(-0.02, 0.02, COUNT))
    assert (
        jitter(stabilise(frames).frames)
        < 0.1
        < 0.3
        < jitter(stabilise(frames, wobble=False).frames)
    )


def test_something_that_walks_in_does_not_pull_the_view():
    frames = filmed(SHAKE)
    for index, frame in enumerate(frames[1:], 1):
        frame[:, : 5 * index] = GRAVEL.T[:HEIGHT, 200 - 5 * index : 200]  # at last 60% of the view
    steps = np.diff(stabilise(frames).path[:, :2] + SHAKE, axis=0)
    assert np.abs(steps).max() < 0.5  # it moves up to 11 pixels against the scene


def test_a_painted_area_is_not_followed():
    frames = filmed(SHAKE)
    for frame in frames:
        frame[:, :120] = GRAVEL[:HEIGHT, :120]
    stroke = Stroke("ignore", [(0, 0), (126, HEIGHT)], shape="rectangle")
    assert jitter(stabilise(frames, strokes=[stroke]).frames, points=[(165, 64)]) < 0.1


@pytest.mark.parametrize("path", [0 * PAN, PAN], ids=["still", "pan"])
def test_a_steady_clip_is_unchanged(path):
    noise = np.random.default_rng(0).integers(0, 6, (COUNT, HEIGHT, WIDTH), np.uint8)
    frames = np.array(filmed(path)) + noise
    np.testing.assert_array_equal(list(stabilise(frames).frames), frames)


def test_each_shot_is_planned_alone():
    still = filmed(0 * PAN[:8], CAT[..., 1])
    result = stabilise(filmed(SHAKE[:12]) + still)
    np.testing.assert_array_equal(list(result.frames)[12:], still)
    assert (result.crops[:12].min() > 0, result.warnings) == (True, ())


def test_no_border_shows_and_the_limit_holds():
    frames = [np.pad(each[1:-1, 1:-1].clip(60), 1) for each in filmed(3 * SHAKE)]
    free, tight = stabilise(frames), stabilise(frames, max_crop=4, borders="fixed")
    for result in (free, tight):  # a repeated edge would be a wide black band
        assert min(each[2:-2, 2:-2].min() for each in result.frames) > 30
    assert (set(tight.crops.round(3)), free.warnings) == ({0.04}, ())
    assert "limited to 4%" in tight.warnings[0]


def test_a_tripod_holds_the_view_and_other_frames_fill_its_border():
    path = SHAKE + PAN / 8
    result = stabilise(filmed(path), tripod=True, borders="fill")
    (truth,) = filmed([path[0] - result.smoothed_path[0, :2]])
    assert np.ptp(result.smoothed_path[:, :2], axis=0).max() < 0.05
    errors = np.abs(np.array(list(result.frames), int) - truth)
    assert max(errors.mean(), errors[:, :2].mean(), errors[:, -2:].mean()) < 5
    assert "too far" in stabilise(filmed(PAN), tripod=True, max_crop=5).warnings[0]


def test_frames_that_cannot_be_tracked_are_named_and_left():
    frames = np.random.default_rng(0).integers(100, 140, (5, HEIGHT, WIDTH), np.uint8)
    result = stabilise(frames)
    assert "could not be followed at frame 1 and 3 more" in result.warnings[0]
    np.testing.assert_array_equal(list(result.frames), frames)


@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        ([GRAVEL] * 2, "at least 3 frames"),
        ([GRAVEL[:9]] * 3, "320×9"),
        ([GRAVEL, GRAVEL, CAT[1:]], "same size"),
    ],
)
def test_refusals(frames, cause):
    with pytest.raises(InputError, match=cause):
        stabilise(frames)


def test_fields_do_not_mix():
    mesh = track_camera(ArrayClip([GRAVEL]), Monitor()).mesh
    combed = np.tile(np.uint8([[10], [200]]), (120, 320))
    np.testing.assert_array_equal(by_field(combed, mesh, mesh.cropped(0.1) + 0.7), combed)


def test_the_bounded_path_is_the_optimum():
    path, stiffness = SHAKE[:12, 0].cumsum(), (10 / (2 * np.pi)) ** 4
    found = bounded_shake([Series(path, 10)], np.array([[1.0], [-1]]), np.full((12, 2), 0.5))
    best = minimize(
        lambda shake: shake @ shake + stiffness * np.square(np.diff(path - shake, 2)).sum(),
        np.zeros(12),
        bounds=[(-0.5, 0.5)] * 12,
    )
    np.testing.assert_allclose(found[:, 0], best.x, atol=0.01)


@pytest.mark.parametrize(("pixels", "turn"), [("yuv420p", 0), ("yuv422p10le", 90)])
def test_a_video_is_warped_in_its_own_planes(tmp_path, pixels, turn):
    path = tmp_path / "in.mkv"
    with av.open(str(path), "w") as file:
        stream = file.add_stream("ffv1", 25, width=WIDTH, height=HEIGHT, pix_fmt=pixels)
        stream.set_display_rotation(turn)
        for frame in filmed(SHAKE[:10], CAT):
            file.mux(stream.encode(av.VideoFrame.from_ndarray(frame)))
        file.mux(stream.encode())
    assert main(["stabilize", str(path), "--start", "0.1", "-o", str(tmp_path)]) == 0
    written = np.array([to_float(each) for each in read_frames(tmp_path / "restored.mkv")])
    shown = np.array([to_float(each) for each in stabilise(read_frames(path), start=0.1).frames])
    assert np.abs(written - shown).mean() < 1.5 / 255
    metrics = json.loads((tmp_path / "report.json").read_text())["metrics"]
    assert metrics["shake_after_pixels"] < 0.05 < 1 < metrics["shake_before_pixels"]
