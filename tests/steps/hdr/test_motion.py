"""What counts as motion, and what is only the camera's doing."""

import numpy as np
import pytest
from scenes import expose, photograph, radiance, with_patch

from restoration.media.clip import ArrayClip
from restoration.media.strokes import Stroke
from restoration.media.warps import largest_shift
from restoration.media.window import Window
from restoration.steps.align.exposures import align_exposures
from restoration.steps.hdr import fit
from restoration.steps.hdr.api import hdr
from restoration.steps.hdr.evidence import Evidence
from restoration.steps.hdr.seams import seam_gains
from restoration.steps.hdr.spec import SPEC
from restoration.steps.running import run_step

TIMES = (0.25, 1, 4)
SCENE = radiance()


def test_a_hue_that_shifts_with_exposure_is_not_motion():
    shade = np.s_[40:110, 60:150]
    frames = [
        expose(with_patch(SCENE / 2, shade, (0.2, green, 0.01)), time, noise=0.003, seed=seed)
        for seed, (time, green) in enumerate(zip(TIMES, (0.05, 0.065, 0.085), strict=True))
    ]
    result = hdr(frames, exposures=TIMES, align=False)
    assert result.weights[:, 40:110, 60:150].min() > 0.9


def test_flare_in_one_frame_is_not_motion():
    rows, columns = np.indices(SCENE.shape[:2])
    glow = 1 + 0.4 * np.exp(-((rows - 80) ** 2 + (columns - 100) ** 2) / 1500)[..., None]
    scenes = (SCENE / 8, SCENE / 8 * glow, SCENE / 8)
    frames = [expose(scenes[k], time, noise=0.003, seed=k) for k, time in enumerate(TIMES)]
    assert hdr(frames, exposures=TIMES, align=False).weights[:2].min() > 0.9


@pytest.mark.parametrize("keep", [None, 1])
def test_someone_who_stays_keeps_one_pose(keep):
    scenes, cloth = [], 0.003 + SCENE[20:140, 60:104] / SCENE[20:140, 60:104].max() * 0.015
    for left, arm in ((132, 100), (126, 70), (146, 40)):
        scene = with_patch(SCENE / 4 + 0.05, np.s_[30:150, left : left + 44], cloth)
        scene[arm : arm + 12, 80:left] = 0.004
        scenes.append(scene)
    frames = [expose(scenes[k], time, noise=0.003, seed=k) for k, time in enumerate(TIMES)]
    found = hdr(frames, keep=keep, exposures=TIMES, align=False).radiance
    assert np.mean((found[..., 1] < 0.02) != (scenes[1][..., 1] < 0.02)) < 0.001


def test_a_long_exposure_leaves_no_patch_in_the_crushed_shadows_of_a_mover():
    body, frames = np.s_[40:130, 100:130], []
    for index, time in enumerate(TIMES):
        scene = with_patch(SCENE / 4 + 0.05, np.s_[:, :40], 0.005)
        scene[40:130, 100 + 8 * (index == 2) : 130 + 8 * (index == 2)] = 0.003
        scene[60:110, 112:122] = 0.006 if index == 2 else 0.003
        frames.append(expose(np.maximum(scene * time - 0.002, 0), 1))
    found = hdr(frames, keep=1, exposures=TIMES, align=False).radiance[body][20:-20, 4:-4]
    assert found.max() < 1.3 * found.min()


def swaying(step):
    """A bracket whose middle shifts by ``step`` pixels a frame, and the scene in frame 1."""
    scene, box = np.float32(0.01 + photograph() ** 2.2 / 5), np.s_[20:140, 40:200]
    scenes = [with_patch(scene, box, np.roll(scene, step * k, 1)[box]) for k in (-1, 0, 1)]
    return [expose(scenes[k], time, noise=0.01, seed=k) for k, time in enumerate(TIMES)], scene


def test_a_longer_exposure_follows_what_shifted_a_little(monkeypatch):
    frames, scene = swaying(3)

    def error():
        found = hdr(frames, keep=1, exposures=TIMES, align=False).radiance
        return np.log(found / scene)[30:130, 50:190].std()

    following = error()
    monkeypatch.setattr(fit, "find_flows", lambda *_: {})
    assert following < 0.85 * error()


def test_a_followed_window_has_the_pixels_of_the_whole_and_a_taken_frame_stays_put():
    clip, settings = ArrayClip(swaying(3)[0]), SPEC.settings(keep=1, exposures=TIMES, align=False)
    stroke = Stroke("take", [(120, 80)], radius=20, frame=2)
    merged, window = run_step(SPEC, clip, settings, [stroke]).model.merged, Window(37, 21, 100, 90)
    assert merged.flows[2].any()
    assert not merged.flows[2][70:90, 110:130].any()
    whole = merged.radiance(Window.whole(*merged.size))
    np.testing.assert_allclose(merged.radiance(window), whole[window.slices], rtol=0.02)


def test_a_frame_that_is_left_out_leaves_no_step_in_brightness():
    planes = np.zeros((2, 4, 60, 80, 3), np.float32)
    planes[0, :2], planes[1, 0], planes[1, 1] = 1, 1.2, 0.05
    trust = np.ones((2, 60, 80), np.float32)
    trust[1, :, 36:44] = 0
    gains = seam_gains(Evidence(planes, trust > -1, trust[1:] < 0), trust, np.ones_like(trust))
    row = gains[30, :, 1] * np.where(trust[1, 30], 1.19, 1)
    assert np.ptp(row) < 0.03


def test_frames_that_do_not_match_are_named():
    frames = [expose(SCENE / 8, time, noise=0.003, seed=k) for k, time in enumerate(TIMES)]
    assert not hdr(frames, exposures=TIMES, align=False).warnings
    frames[2] = expose(np.roll(SCENE / 8, 25, 0), TIMES[2])
    (warning,) = hdr(frames, keep=1, exposures=TIMES, align=False).warnings
    assert "of frame 2 did not match" in warning
    assert "--align" in warning


def test_a_mover_before_an_overexposed_area_is_reported():
    scene = with_patch(SCENE / 8, np.s_[20:100, 60:180], 2)
    scenes = with_patch(scene, np.s_[40:80, 100:130], 0.05), scene, scene
    frames = [expose(scenes[k], time, noise=0.003, seed=k) for k, time in enumerate(TIMES)]
    (warning,) = hdr(frames, keep=1, exposures=TIMES, align=False).warnings
    assert "--keep 0" in warning


def test_detail_in_one_corner_does_not_tilt_the_rest_of_the_frame():
    rng, corner = np.random.default_rng(0), np.s_[10:70, 10:90]
    scene = with_patch(np.zeros((400, 600)), corner, 255 * photograph(size=(80, 60))[..., 1])
    frames = [np.roll(scene, k, 1) for k in (0, 2)]
    greys = [np.uint8(np.clip(f + (f > 0) * rng.normal(0, 12, f.shape), 0, 255)) for f in frames]
    assert abs(largest_shift(align_exposures(greys, 0)[1], 600, 400) - 2) < 0.5
