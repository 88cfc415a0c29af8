import numpy as np
from scenes import photograph

from restoration import background
from restoration.media.pixels import from_float, to_float
from restoration.steps.background.panorama import panorama
from restoration.steps.background.regions import outlined, without_hard_shadows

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
    mask = without_hard_shadows(outlined((image != empty).any(2), image, empty), image, empty)
    assert mask[35:65, 70:95].all()
    assert not mask[:20].any()
    assert not mask[:, :66].any()
