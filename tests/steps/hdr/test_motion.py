"""What counts as motion, and what is only the camera's doing."""

import numpy as np
import pytest
from scenes import expose, radiance, with_patch

from restoration.steps.hdr.api import hdr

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
