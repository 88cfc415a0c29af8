import cv2
import numpy as np
import pytest
from scenes import photograph

from restoration import background
from restoration.media.clip import ArrayClip
from restoration.media.filters import blur
from restoration.media.pixels import from_float, to_float
from restoration.steps.background.masks import TO_OPPONENT
from restoration.steps.background.panorama import panorama
from restoration.steps.background.regions import changed, without_hard_shadows
from restoration.steps.background.settings import BackgroundSettings
from restoration.steps.background.spec import SPEC
from restoration.steps.background.statistics import masked_median, residual_noise
from restoration.steps.running import run_step

WIDE = 0.1 + 0.7 * photograph("coffee", (260, 100))


def followed(speed, count=16):
    """A blue figure that crosses the scene while the camera pans; the empty views; its masks."""
    views = np.array([WIDE[:, speed * time :][:, :140] for time in range(count)])
    masks = np.zeros(views.shape[:3], bool)
    for time, mask in enumerate(masks):
        mask[35:65, 10 + 6 * time : 30 + 6 * time] = True
    frames = np.where(masks[..., None], (0.1, 0.25, 0.9), views)
    frames += np.random.default_rng(0).normal(0, 0.004, frames.shape)
    return from_float(frames, np.uint8), views, masks


def overlap(result, truth):
    found = np.array(list(result.masks()))
    return (found & truth).sum() / (found | truth).sum()


def test_a_pan_gives_masks_the_middle_view_and_a_panorama():
    frames, views, truth = followed(7)
    result = background(frames)
    assert overlap(result, truth) > 0.7
    assert np.abs(to_float(result.plate) - views[8])[truth[8]].mean() < 0.04
    assert abs(panorama(result._result.model).shape[1] - 245) < 10
    assert len(result.warnings) == 1


def test_a_pan_that_is_not_followed_gets_a_warning():
    assert "probably wrong" in background(followed(7)[0], align=False).warnings[0]


def test_the_low_rank_method_needs_a_robust_solver():
    frames, views, _ = followed(0)
    plates = [background(frames, method="low-rank", solver=s).plate for s in ("route-admm", "svd")]
    robust, plain = (np.abs(to_float(plate) - views[0])[35:65].mean() for plate in plates)
    assert robust < 0.01 < 0.02 < plain


def test_a_narrow_range_far_from_zero():
    frames, views, truth = followed(0)
    result = background(30000 + frames[..., 2].astype(np.uint16))
    assert overlap(result, truth) > 0.85
    assert np.abs(result.plate - (30000 + 255 * views[0, ..., 2])).mean() < 1.5


def test_a_changed_sky_and_a_hard_shadow_are_no_objects():
    empty = np.full((80, 120, 3), (120, 110, 100), np.float32)
    empty[:20] = 220
    image = empty.copy()
    image[:20], image[35:65, 70:95] = 255, (200, 30, 30)
    image[55:65, 20:70] *= 0.4
    mask = changed((image != empty).any(2), image, empty, empty)
    mask = without_hard_shadows(mask, image, empty)
    assert mask[35:65, 70:95].all()
    assert not mask[:20].any()
    assert not mask[:, :66].any()


def test_a_sky_that_stays_while_the_ground_darkens_is_no_object():
    plate = np.full((80, 120, 3), 200, np.float32)
    image = 0.6 * plate
    image[:20], image[35:65, 70:95] = 200, (200, 30, 30)
    mask = changed((image != 0.6 * plate).any(2), image, 0.6 * plate, plate)
    assert mask[35:65, 70:95].all()
    assert mask.sum() == 30 * 25


def test_a_small_faint_thing_is_found_on_quiet_ground_and_not_among_waves():
    random = np.random.default_rng(0)
    frames = random.normal(180, 1, (20, 90, 200, 3))
    frames[:, :, 130:] += [blur(each, 2)[..., None] for each in random.normal(0, 70, (20, 90, 70))]
    for time, frame in enumerate(frames):
        frame[4 * time + 4 : 4 * time + 9, 30:36] -= 18
    masks = np.array(list(background(frames.astype(np.uint8)).masks()))
    assert all(mask[4 * time + 6, 33] for time, mask in enumerate(masks))
    assert masks[:, :, :130].sum() < 20 * 60
    assert masks[:, :, 130:].mean() < 0.002


def test_the_kernels_agree_with_numpy():
    random = np.random.default_rng(0)
    images = random.uniform(0, 255, (9, 30, 40, 3)).astype(np.float32)
    inliers = random.random((9, 30, 40)) < 0.7
    inliers[0] = True
    plate = masked_median(images, inliers)
    assert np.allclose(plate, np.nanmedian(np.where(inliers[..., None], images, np.nan), 0))
    assert (masked_median(images, inliers & False) == 128).all()
    basis, mixes = random.normal(size=(2, 30, 40, 3)), random.normal(0, 9, (9, 2))
    rest = (images - plate - np.tensordot(mixes, basis, 1)) @ TO_OPPONENT.T
    sums = blur((rest**2 * inliers[..., None]).sum(0), 1.5) / blur(inliers.sum(0), 1.5)[..., None]
    noise = residual_noise(images, inliers, plate, basis, mixes)
    assert np.allclose(noise, [sums[..., 0], sums[..., 1:].mean(2)], rtol=1e-3)


def test_a_larger_working_size_finds_smaller_things():
    frames = np.random.default_rng(0).integers(148, 153, (8, 90, 1200), np.uint8)
    for time, frame in enumerate(frames):
        frame[40:43, 100 * time + 100 : 100 * time + 103] = 120
    for size, found in ((200, False), (1200, True)):
        mask = next(background(frames, working_size=size).masks())
        assert (mask[41, 101], mask.sum() < 60) == (found, True)


@pytest.mark.parametrize(("side", "chosen"), [(8, 800), (50, 400)])
def test_the_working_size_follows_the_size_of_what_passes(side, chosen):
    frames = np.random.default_rng(0).integers(148, 153, (8, 90, 800), np.uint8)
    for time, frame in enumerate(frames):
        frame[21 : 21 + side, 81 * time + 41 : 81 * time + 41 + side] = 40
    result = run_step(SPEC, ArrayClip(frames), BackgroundSettings())
    assert result.estimates["working_size"] == chosen
    found, truth = result.clip("mask")[3] > 0, frames[3] == 40
    assert (found & truth).sum() > 0.65 * (found | truth).sum()


def test_a_blurred_thing_that_hides_the_scene_is_no_change_of_light():
    scene = cv2.resize(np.random.default_rng(0).uniform(60, 200, (30, 40, 3)), (160, 120))
    scene, mask = np.float32(scene), np.zeros((120, 160), bool)
    mask[20:100, 30:130] = True
    cover = blur(mask, 6)[..., None]
    hidden, dimmed = scene + cover * (np.float32([90, 110, 80]) - scene), scene * (1 - 0.3 * cover)
    assert np.array_equal(changed(mask, hidden, scene, scene), mask)
    assert not changed(mask, dimmed, scene, scene).any()
