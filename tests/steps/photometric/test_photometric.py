import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from restoration import InputError, photometric, read_frames
from restoration.base.monitor import Monitor
from restoration.engine.samples import sample_of
from restoration.media.clip import spaced
from restoration.media.filters import blur, resize
from restoration.media.pixels import from_float, linear_to_srgb, to_float
from restoration.solvers.table import DEFAULT_SOLVER
from restoration.steps.photometric import depth, kernels
from restoration.steps.photometric.lights import VIEW, direction
from restoration.steps.photometric.regression import GLOSS_BIAS, regress, unit
from restoration.steps.photometric.spec import SPEC

Y, X = np.indices((90, 110))
HEIGHT = 25 * np.exp(-((X - 50) ** 2) / 900 - (Y - 45) ** 2 / 600) + np.sin(X / 5) * np.cos(Y / 6)
PAINT = np.random.default_rng(0).uniform(0.3, 0.4, (*X.shape, 1)) * [1.2, 1, 0.6]
LIGHTS = np.array([direction(137.5 * k, 35 + 2.5 * k) for k in range(16)])


def normals_of(height):
    down, right = np.gradient(height)
    return unit(np.dstack([-right, down, np.ones_like(height)])).astype(np.float32)


NORMALS = normals_of(HEIGHT)


@pytest.fixture(scope="module", autouse=True)
def _one_blas_thread():
    """As in the programs; on a busy machine BLAS's own threads make small products crawl."""
    with threadpool_limits(1, user_api="blas"):
        yield


def shoot(lights=LIGHTS, gloss=0.0, dtype=np.uint8):
    matte = PAINT * np.maximum(NORMALS @ lights.T, 0).transpose(2, 0, 1)[..., None]
    shine = np.maximum(NORMALS @ unit(unit(lights) + VIEW).T, 0).transpose(2, 0, 1) ** 200
    return from_float(linear_to_srgb(matte + gloss * shine[..., None]).astype(np.float32), dtype)


def degrees(found, truth=NORMALS):
    return np.degrees(np.arccos(np.clip((found * truth).sum(-1), -1, 1))).mean()


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_shadows_and_highlights_go_and_the_rest_stays(dtype):
    clean, taken = shoot(dtype=dtype), shoot(gloss=0.5, dtype=dtype)
    taken[3, 20:40] = taken[3, 20:40] / 2
    result = photometric(taken, lights=LIGHTS)
    restored = np.array(result.frames)
    assert restored.dtype == dtype
    assert np.abs(to_float(restored) - to_float(clean)).max() < 0.05
    assert result.weights[3, 22:38].max() < 0.1
    trusted = result.weights == 1
    assert trusted.mean() > 0.7
    np.testing.assert_allclose(to_float(restored)[trusted], to_float(taken)[trusted], atol=0.003)
    assert degrees(result.normals) < 0.5
    assert np.abs(result.albedo - PAINT).mean() < 0.005
    assert np.std(result.depth - HEIGHT) < 0.3


@pytest.mark.parametrize("solver", [DEFAULT_SOLVER, "route-admm", "pcp", "l1-arg-d", "rbf"])
def test_unknown_power_and_wrong_directions_are_refined(solver):
    random = np.random.default_rng(1)
    taken = shoot(LIGHTS * random.uniform(0.7, 1.4, (16, 1)))
    given = unit(LIGHTS + random.normal(0, 0.03, LIGHTS.shape))
    result = photometric(taken, lights=given, solver=solver)
    assert degrees(result.lights, LIGHTS) < 0.8 * degrees(given, LIGHTS)
    assert degrees(result.normals) < 1.5


@pytest.mark.parametrize(("gloss", "basis"), [(0.4, "highlights"), (0, "equal power")])
def test_lights_are_estimated_and_can_be_turned_inside_out(gloss, basis):
    result = photometric(shoot(gloss=gloss))
    assert degrees(result.normals) < 4
    assert basis in result.warnings[0]
    turned = photometric(shoot(gloss=gloss), concave=True)
    assert degrees(turned.normals * [-1, -1, 1], result.normals) < 0.1


def test_three_grey_photographs_give_normals_and_a_warning():
    result = photometric(shoot(LIGHTS[-3:])[..., 1], lights=LIGHTS[-3:])
    assert degrees(result.normals) < 1.5
    assert result.frames[0].shape == X.shape
    assert "only 3 photographs" in result.warnings[0]


def test_what_is_masked_or_left_out_is_untouched():
    taken = shoot(gloss=0.5)
    taken[2] = 0
    result = photometric(taken, lights=LIGHTS, mask=X < 60, leave_out=[2])
    np.testing.assert_array_equal(np.array(result.frames)[:, :, 60:], taken[:, :, 60:])
    assert not result.frames[2].any()
    assert np.isnan(result.lights[2]).all()
    assert degrees(result.normals[:, :60], NORMALS[:, :60]) < 0.5
    assert (result.normals[:, 60:] == VIEW).all()


def test_a_flash_that_did_not_fire_does_no_harm():
    taken = shoot()
    taken[5] = 0
    result = photometric(taken, lights=LIGHTS)
    assert degrees(result.normals) < 1
    assert "frame 5 is black" in result.warnings[0]


def test_lights_in_the_wrong_order_bring_a_warning():
    shuffled = np.random.default_rng(0).permutation(LIGHTS)
    assert "disagree" in photometric(shoot(), lights=shuffled).warnings[0]


def test_a_cut_out_keeps_its_alpha_and_is_its_own_mask():
    alpha = np.broadcast_to(np.uint8(255) * (X < 60)[..., None], (16, *X.shape, 1))
    result = photometric(np.concatenate([shoot(), alpha], 3), lights=LIGHTS)
    np.testing.assert_array_equal(result.frames[0][..., 3:], alpha[0])
    assert not result.albedo[:, 60:].any()


def test_a_moved_camera_is_aligned_first():
    texture = np.exp(1.5 * blur(np.random.default_rng(2).normal(size=X.shape), 1.5))[..., None]
    taken = to_float(shoot()) * texture / 1.5
    moved = [np.roll(frame, (k % 3, -(k % 4)), (0, 1)) for k, frame in enumerate(taken)]
    found = photometric(moved, lights=LIGHTS, align=True).normals
    assert degrees(found[8:-8, 8:-8], NORMALS[8:-8, 8:-8]) < 2


@pytest.mark.parametrize(
    ("count", "given", "cause"),
    [
        (2, {}, "at least three"),
        (3, {"lights": [[1, 0, 1], [0, 0, 1], [-1, 0, 1]]}, "coplanar"),
        (3, {"lights": [VIEW] * 3}, "the same way"),
        (4, {"lights": LIGHTS}, r"\(16, 3\).*\(4, 3\)"),
        (4, {"leave_out": "0,1"}, "under three"),
        (4, {"leave_out": "4"}, "numbered 0 to 3"),
        (4, {"mask": X < 0}, "no object"),
        (4, {"sphere": "500,500,20"}, "outside the picture"),
        (4, {"sphere": "50,45,9"}, "no glint"),
        (4, {"sphere": "50,45"}, "x,y,radius"),
    ],
)
def test_impossible_input_is_refused_with_the_cause(count, given, cause):
    with pytest.raises(InputError, match=cause):
        photometric(shoot(LIGHTS[:count]), **given)


def test_a_light_that_never_moved_cannot_be_estimated():
    with pytest.raises(InputError, match="cannot be estimated"):
        photometric(shoot(LIGHTS[9] * np.linspace(0.5, 1, 6)[:, None]))


def test_depth_keeps_a_step_that_the_normals_do_not_show():
    # A round rod rises out of a floor; only its root says how high its end is.
    rod = np.sqrt(np.maximum(12.5**2 - (Y - 45) ** 2, 0))
    rise = np.maximum(rod + 0.5 * (X - 50), 0) * (rod > 0)
    tilted = np.dstack([-0.5 * rod, 45 - Y, rod])
    normals = unit(np.where(rise[..., None] > 0, tilted, VIEW)).astype(np.float32)
    found = depth.integrate(normals, X >= 0, Monitor())
    assert found[45, -1] - found[5, -1] > 0.8 * rise[45, -1]
    assert np.std(found[rise == 0]) < 1


def test_depth_of_a_large_image_keeps_its_fine_detail(monkeypatch):
    monkeypatch.setattr(depth, "_COARSE_PIXELS", 600)
    height, inside = HEIGHT + 0.5 * np.sin(X * 0.8), np.hypot(X - 55, Y - 45) < 43
    error = depth.integrate(normals_of(height), inside, Monitor()) - height
    assert np.std(error[inside]) < 0.3
    assert np.std(np.diff(error, axis=1)[25:65, 35:75]) < 0.06


def test_regression_matches_numpy():
    random = np.random.default_rng(3)
    values, base_weights, start = random.uniform(0.1, 1, (3, 20, 37)).astype(np.float32)
    basis, ridge = random.normal(size=(20, 6)), np.full(6, 0.1, np.float32)
    found, weights = regress(values, base_weights, basis, [0.3], ridge=ridge, start=start)
    residual = (values - start) / 0.3 * np.where(values > start, GLOSS_BIAS, 1)
    np.testing.assert_allclose(weights, base_weights / (1 + residual**2), rtol=1e-4)
    grams = np.einsum("kp,ki,kj->pij", weights, basis, basis) + np.diag(ridge)
    wanted = np.linalg.solve(grams, ((weights * values).T @ basis)[..., None])[..., 0]
    np.testing.assert_allclose(found.T, wanted, atol=1e-4)


@pytest.mark.parametrize("rank", [1, 3, 6, 7])
@pytest.mark.parametrize("started", [False, True])
def test_several_rounds_of_regression_match_numpy(rank, started):
    random = np.random.default_rng(3)
    values, base_weights, start = random.uniform(0.1, 1, (3, 20, 37)).astype(np.float32)
    basis, ridge = random.normal(size=(20, rank)), np.full(rank, 0.1, np.float32)
    found, weights = regress(
        values, base_weights, basis, [0.5, 0.3], ridge=ridge, start=start if started else None
    )
    fitted = start
    for width in [0.5, 0.3] if started else [np.inf, 0.5, 0.3]:
        residual = (values - fitted) / width * np.where(values > fitted, GLOSS_BIAS, 1)
        expected = base_weights / (1 + residual**2)
        grams = np.einsum("kp,ki,kj->pij", expected, basis, basis) + np.diag(ridge)
        wanted = np.linalg.solve(grams, ((expected * values).T @ basis)[..., None])[..., 0].T
        fitted = basis @ wanted
    np.testing.assert_allclose(weights, expected, rtol=1e-3)
    np.testing.assert_allclose(found, wanted, atol=1e-4)


def test_the_reading_kernels_match_numpy():
    random = np.random.default_rng(4)
    codes = random.integers(20, 256, (12, 50, 3), np.uint8)
    table, gains = np.linspace(0, 1, 256, dtype="f") ** 2, random.uniform(1, 2, (11, 3)).astype("f")
    used, pixels = np.arange(1, 12), np.arange(0, 50, 2)
    light = table[codes[used][:, pixels]] / gains[:, None]
    grey, base_weights = kernels.gather(codes, used, pixels, table, gains, 250)
    np.testing.assert_allclose(grey, light.mean(2), rtol=1e-5)
    np.testing.assert_array_equal(base_weights, codes[used][:, pixels].max(2) < 250)
    sums = (light * base_weights[..., None]).sum(0).T
    tints = kernels.tints(codes, used, pixels, table, gains, base_weights)
    np.testing.assert_allclose(tints, sums / sums.mean(0), rtol=1e-5)
    levels = kernels.normalise(grey, base_weights, 0.0)
    wanted = np.quantile(light.mean(2), 0.7, axis=0, method="inverted_cdf")
    np.testing.assert_allclose(levels, wanted, rtol=0.025)
    assert not base_weights[grey < kernels.SHADOW].any()


def test_the_repairing_kernels_match_numpy():
    random = np.random.default_rng(5)
    codes, table = random.integers(0, 256, (200, 3), np.uint8), np.linspace(0, 1, 256, dtype="f")
    model, levels, shares = random.uniform(0.1, 1, (3, 200)).astype("f")
    grey, clipped, gains = table[codes].mean(1), codes.max(1) >= 250, np.ones(3, "f")
    wanted = np.maximum(model, np.minimum(grey, 0.15 * levels))
    wanted = np.where(clipped, np.minimum(wanted, grey), wanted)
    greys, missing = kernels.greys_of(codes, table, gains, 250)
    residual = kernels.residuals_of(greys, missing, model, levels)
    roots = np.sqrt(grey / levels + 0.1) - np.sqrt(wanted / levels + 0.1)
    np.testing.assert_allclose(residual, roots, atol=1e-5)
    np.testing.assert_array_equal(missing, clipped)
    mixed = codes + shares[:, None] * (255 * wanted[:, None] - codes)
    curve = from_float(np.linspace(0, 1, 4096) ** 2, np.uint8)
    kernels.blend(codes, table, curve, gains, model, np.ones((200, 3), "f"), shares)
    np.testing.assert_allclose(codes, mixed, atol=0.6)


def linear_shots(normals=NORMALS, lights=LIGHTS):
    return PAINT * np.maximum(normals @ lights.T, 0).transpose(2, 0, 1)[..., None]


def test_room_light_is_taken_off_the_shape_and_left_in_the_frames():
    low = np.array([direction(137.5 * k, 15 + 4 * k) for k in range(16)])
    taken = (linear_shots(lights=low) + 0.25 * PAINT).astype(np.float32)
    found, blind = (photometric(taken, lights=low, linear=True, detect=d) for d in (True, False))
    assert degrees(found.normals) < 0.5 * degrees(blind.normals)
    assert np.abs(np.array(found.frames) - taken).mean() < 0.002


@pytest.mark.parametrize("room", [0.08, 0.22, 0.37])
def test_room_light_is_not_taken_twice_where_high_lamps_leave_no_shadow(room):
    x, y = (X - 55) / 44, (45 - Y) / 44
    ball = np.dstack([x, y, np.sqrt(np.maximum(1 - x * x - y * y, 0))])
    inside, high = ball[..., 2] > 0, np.array([direction(137.5 * k, 45 + 2 * k) for k in range(12)])
    shading = room + (1 - room) * np.maximum(ball @ high.T, 0).transpose(2, 0, 1)
    taken = from_float(linear_to_srgb((PAINT * shading[..., None]).astype(np.float32)), np.uint8)
    assert degrees(photometric(taken, lights=high, mask=inside).normals[inside], ball[inside]) < 1


@pytest.mark.parametrize(
    ("dtype", "encode", "linear", "said", "right"),
    [
        (np.uint16, False, False, "taken as linear", True),
        (np.uint8, False, False, "try Linear values", False),
        (np.uint16, True, True, "try without Linear values", False),
        (np.uint16, True, False, None, True),
    ],
)
def test_the_wrong_encoding_is_corrected_or_told(dtype, encode, linear, said, right):
    light = linear_shots().astype(np.float32)
    taken = from_float(linear_to_srgb(light) if encode else light, dtype)
    result = photometric(taken, lights=LIGHTS, linear=linear)
    told = [each for each in result.warnings if "far better" in each]
    assert [said in each for each in told] == [True] * bool(said)
    assert (degrees(result.normals) < 0.5) == right


@pytest.mark.parametrize(
    ("settings", "worst"), [({"flatten": True}, 1), ({"dome_radius": 100}, 0.5)]
)
def test_a_flat_object_under_near_lamps_comes_out_flat_in_millimetres(settings, worst):
    ripple = 0.3 * np.sin(X / 2) * np.cos(Y / 3)
    towards = 200 * LIGHTS[:, None, None] - np.dstack([X - 54.5, 44.5 - Y, 0 * X])
    vectors = 200**2 * towards / np.linalg.norm(towards, axis=3, keepdims=True) ** 3
    taken = (PAINT * (vectors * normals_of(ripple)).sum(3, keepdims=True)).astype(np.float32)
    plain, result = (
        photometric(taken, lights=LIGHTS, linear=True, pixel_size=0.5, **more)
        for more in ({}, settings)
    )
    assert degrees(result.normals, normals_of(ripple)) < worst
    assert np.std(result.depth - ripple / 2) < 0.05 < 1 < np.std(plain.depth - ripple / 2)


def test_a_filled_shadow_is_not_grainier_than_the_photographs():
    random = np.random.default_rng(2)
    taken = linear_shots() * random.lognormal(0, 0.15, (16, *X.shape, 1))
    taken[LIGHTS[:, 0] > -0.25, 30:60, 5:30] *= (
        0.02  # a hollow that only the lamps on one side reach
    )
    result = photometric(taken.astype(np.float32), lights=LIGHTS, linear=True)
    filled = (result.frames[0] / PAINT)[36:54, 11:24, 1].astype(np.float32)
    assert filled.mean() > 0.1
    assert np.std(filled - blur(filled, 2)) < 0.2 * filled.mean()


def test_a_moving_light_does_not_draw_alignment_off():
    frames = [resize(frame, (240, 320)) for frame in read_frames(sample_of(SPEC).inputs)]
    some = [frames[at] for at in spaced(len(frames), 8)]
    still, aligned = (photometric(some, sphere="286,205,23", align=on) for on in (False, True))
    assert degrees(aligned.normals, still.normals) < 2
