import cv2
import numpy as np
import pytest
from scenes import photograph, with_patch
from skimage import data

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.media.clip import describe
from restoration.media.metrics import psnr
from restoration.media.pixels import from_float, to_depth, to_float
from restoration.media.strokes import Stroke
from restoration.solvers.api import solve
from restoration.steps.context import Context
from restoration.steps.inpaint import filling, fit, groups, spectra
from restoration.steps.inpaint.api import inpaint
from restoration.steps.inpaint.areas import split_damage
from restoration.steps.inpaint.settings import InpaintSettings, parse_colour

CAT = photograph("chelsea", (120, 80))
SCRATCH = with_patch(np.zeros((80, 120), bool), np.s_[38:42, 10:110], True)
RNG = np.random.default_rng(0)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32, np.float64])
@pytest.mark.parametrize("channels", [[0], [0, 1], [0, 1, 2], [0, 1, 2, 0]])
def test_only_the_damage_changes(dtype, channels):
    clean = from_float(CAT[..., channels].astype(float) * 0.999, dtype)
    restored = inpaint(with_patch(clean, SCRATCH, 0), SCRATCH)
    assert (restored.dtype, restored.shape) == (clean.dtype, clean.shape)
    np.testing.assert_array_equal(restored[~SCRATCH], clean[~SCRATCH])
    assert psnr(to_float(restored), to_float(clean), SCRATCH) > 20  # unfilled: under 10


def test_stripes_are_carried_across_a_deep_hole_better_than_telea_does():
    rows, columns = np.indices((120, 120))
    clean = np.uint8(128 + 80 * np.sin((rows + 2 * columns) / 3))
    hole = np.hypot(rows - 60, columns - 60) < 16
    telea = cv2.inpaint(clean, hole.view(np.uint8), 3, cv2.INPAINT_TELEA)
    assert psnr(inpaint(clean, hole) / 255, clean / 255, hole) > 20 + psnr(
        telea / 255, clean / 255, hole
    )


def test_a_large_hole_gets_texture():
    grass = data.grass()[:240, :240]
    hole = with_patch(np.zeros(grass.shape, bool), np.s_[75:165, 75:165], True)
    middle = np.s_[100:140, 100:140]
    found, true = (
        np.abs(np.diff(p[middle].astype(int))).mean() for p in (inpaint(grass * ~hole, hole), grass)
    )
    assert 0.6 < found / true < 1.4


def test_an_objects_limbs_are_filled_with_it_but_not_a_scratch():
    missing = np.zeros((300, 400), bool)
    missing[40:120, 60:200] = missing[120:260, 80:96] = missing[70:73, 200:390] = True
    (large,), (small,), _ = split_damage(missing)
    body = with_patch(np.zeros_like(missing), large.window.slices, large.own)
    assert body[120:260, 80:96].all()
    assert not body[:, 230:].any()
    assert small.own.sum() == (missing & ~body).sum()


def test_a_band_is_continued_across_a_wide_hole():
    clean = np.uint8(np.random.default_rng(1).normal(170, 6, (260, 520)))
    clean[:110] -= 40
    clean[110:130] -= 120
    hole = with_patch(np.zeros(clean.shape, bool), np.s_[60:180, 170:350], True)
    error = np.abs(inpaint(clean * ~hole, hole).astype(int) - clean)
    assert (error[hole] > 35).mean() < 0.02


def test_impulses_go_and_true_whites_stay():
    clean = with_patch(from_float(CAT.clip(0.05, 0.95), np.uint8), np.s_[5:25, 5:40], 255)
    noisy = with_patch(
        with_patch(clean, RNG.random((80, 120)) < 0.03, 0), RNG.random((80, 120)) < 0.03, 255
    )
    noisy[60, 60] = clean[60, 60, 0], 255, clean[60, 60, 2]
    restored = inpaint(noisy, impulse=True)
    assert psnr(restored / 255, clean / 255) > 34
    plain = (noisy != 0) & (noisy != 255)
    np.testing.assert_array_equal(restored[plain], noisy[plain])
    np.testing.assert_array_equal(inpaint(clean, impulse=True), clean)


@pytest.mark.parametrize(
    ("box", "settings"),
    [
        (np.s_[20:23, 90:93], {"find": "dust"}),
        (np.s_[60:62, 10:110], {"find": "scratches"}),
        (np.s_[60:66, 10:40], {"find": "text", "colour": "#fffff0"}),
    ],
)
def test_proposals_find_their_damage(box, settings):
    clean = from_float(cv2.GaussianBlur(CAT, (0, 0), 1.5), np.uint8)
    assert psnr(inpaint(with_patch(clean, box, 255), **settings) / 255, clean / 255) > 40


@pytest.mark.parametrize("solver", ["auto", "rbf", "route-admm"])
def test_the_whole_image_model_recovers_a_low_rank_image(solver):
    clean = np.float32(RNG.random((60, 2)) @ RNG.random((2, 70)) / 2)
    holes = RNG.random(clean.shape) < 0.3
    restored = inpaint(np.where(holes, np.nan, clean), method="whole", solver=solver, rank=3)
    assert psnr(restored, clean) > 40


def test_a_new_stroke_recomputes_only_its_own_area(monkeypatch):
    image, cache, shapes = np.tile(CAT, (4, 4, 1)), Context(), []
    plain = filling.fill_patches
    monkeypatch.setattr(
        filling, "fill_patches", lambda p, *a: shapes.append(p.shape) or plain(p, *a)
    )
    strokes = [Stroke("fill", ((30, 30), (50, 40)), 2), Stroke("fill", ((400, 280),), 3)]
    for count in (1, 2):
        source = image, describe(image, "cat")
        found = fit.fit_inpaint(source, None, InpaintSettings(), tuple(strokes[:count]), cache)
    assert len(shapes) == 2
    assert max(shapes[1]) < 80
    np.testing.assert_array_equal(found.restored, inpaint(image, found.missing))


def test_areas_cover_each_damaged_pixel_once():
    missing = RNG.random((300, 900)) < 0.0005
    missing[100:200, 100:220] = missing[250] = True
    large, small, _ = split_damage(missing)
    count = np.zeros(missing.shape, int)
    for area in large + small:
        count[area.window.slices] += area.own
    assert len(large) == 1
    np.testing.assert_array_equal(count, missing)


@pytest.mark.parametrize("shape", [(1, 2), (3, 40), (13, 13), (100, 100)])
def test_tiny_or_nearly_lost_images_are_filled(shape):
    missing = with_patch(np.ones(shape, bool), (0, 0), False)
    assert (
        np.abs(inpaint(np.full(shape, 90, np.uint8) * ~missing, missing).astype(int) - 90).max()
        <= 1
    )


def test_refusals():
    with pytest.raises(InputError, match=r"\(3, 3\)"):
        inpaint(CAT, np.zeros((3, 3)))
    with pytest.raises(InputError, match="nothing is left"):
        inpaint(CAT, np.ones(CAT.shape[:2]))
    with pytest.raises(InputError, match="colour"):
        parse_colour("1,2,300")


def test_matching_finds_the_nearest_patches():
    plane, ones = np.float32(RNG.random((1, 30, 30))), np.ones((30, 30), np.float32)
    members = np.empty((1, 8, 2), np.int32)
    groups._match(plane, ones, np.ones((26, 26), np.float32), np.array([[3, 12]]), 5, 40, members)
    patches = np.lib.stride_tricks.sliding_window_view(plane[0], (5, 5))
    order = np.argsort(np.square(patches - patches[3, 12]).sum((2, 3)), None)
    np.testing.assert_array_equal(members[0] @ (26, 1), order[1:9])


def test_a_groups_prediction_matches_numpy_and_the_general_solver():
    basis = RNG.normal(size=(2, 25))
    rows = np.float32(RNG.normal(size=(33, 2)) @ basis)
    pixels, weights = rows.reshape(165, 5, 1).copy(), np.ones((165, 5), np.float32)
    pixels[162, 1:4], weights[162, 1:4] = 0, 1e-6
    members = np.int32([[(5 * m, 0) for m in range(32)]])
    found = groups._predict(pixels, weights, np.array([[160, 0]]), members, 5, 0.01)[0][0, :25]
    mean, w = rows[:32].mean(0), weights[160:].ravel()
    spread = rows[:32] - mean
    shares = np.linalg.solve(
        spread * w @ spread.T + 32e-4 * np.eye(32), spread * w @ (rows[32] - mean)
    )
    np.testing.assert_allclose(found, mean + shares @ spread, atol=1e-2)
    matrix = np.where(weights.reshape(33, 25) == 1, rows, np.nan)
    np.testing.assert_allclose(found, solve(matrix, rank=2).low_rank[32], atol=1e-2)


def test_windows_that_are_cut_and_pasted_give_the_planes():
    planes, origins = np.float32(RNG.random((2, 12, 12))), np.array([[2, 3]])
    taper = np.float32(RNG.random((8, 8)) + 0.1)
    windows, means = spectra._cut(planes, origins, taper, 1 / taper.sum())
    total, weight = np.zeros_like(planes), np.zeros((12, 12), np.float32)
    spectra._paste(windows, means, np.float32([0.5]), origins, taper, total, weight)
    np.testing.assert_allclose(total, planes * weight, atol=1e-5)


@pytest.mark.parametrize("side", [8, 16])
def test_shrinking_a_window_matches_the_fft(side):
    planes = np.float32(np.random.default_rng(0).random((3, side, side)))
    total, weight = np.zeros_like(planes), np.zeros((side, side), np.float32)
    spectra._add_shrunk(planes, np.array([[0, 0]]), side, 0.5, total, weight)
    taper = np.outer(*[np.sin(np.pi * (np.arange(side) + 0.5) / side)] * 2)
    means = (planes * taper).sum((1, 2), keepdims=True) / taper.sum()
    waves = np.fft.rfft2(taper * (planes - means))
    squares = np.square(np.abs(waves)).sum(0) ** 2
    gains = squares / (squares + (0.5 * side / 2) ** 4)
    merit = (1 + gains.sum()) ** -0.5
    np.testing.assert_allclose(weight, merit * taper**2, rtol=1e-4)
    expected = merit * taper * (np.fft.irfft2(waves * gains) + taper * means)
    np.testing.assert_allclose(total, expected, atol=1e-5)


@pytest.mark.parametrize("channels", [0, slice(2), slice(3)])
@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
def test_a_preview_fills_a_large_hole_in_any_kind_of_image(channels, dtype):
    image = to_depth(np.full((260, 300, 3), 90, np.uint8), dtype)[..., channels].copy()
    hole, wanted, previews = np.zeros((260, 300), bool), image.copy(), []
    hole[60:180, 80:200] = hole[20, :] = True
    image[hole] = 0
    source = image, describe(image, "a")
    context = Context(Monitor(on_preview=previews.append))
    fit.fit_inpaint(source, hole, InpaintSettings(), (), context, lambda found: found)
    np.testing.assert_allclose(previews[0].restored, wanted, rtol=0.02)


def test_a_large_hole_is_filled_in_a_image_with_alpha_and_odd_sides():
    image, hole = np.full((151, 203, 4), (90, 120, 30, 200), np.uint8), np.zeros((151, 203), bool)
    hole[40:105, 60:131] = True
    restored = inpaint(image * ~hole[..., None], hole)
    np.testing.assert_allclose(restored.astype(int), image, atol=2)
