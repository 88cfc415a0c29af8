import numpy as np
import pytest
from scenes import photograph, with_patch
from scipy.ndimage import convolve

from restoration.base.errors import InputError
from restoration.media.strokes import Stroke
from restoration.steps.hyperspectral import repair
from restoration.steps.hyperspectral.api import hyperspectral
from restoration.steps.hyperspectral.cube import DamagedCube
from restoration.steps.hyperspectral.spatial import fill_gaps

BANDS = np.arange(40)
SPECTRA = np.exp(-(((BANDS - np.array([[5], [20], [35]])) / 14) ** 2))
TRUTH = 500 + 2000 * photograph("coffee", (64, 48)) @ SPECTRA
CLEAN = np.rint(TRUTH + np.random.default_rng(0).normal(0, 3, TRUTH.shape))


def error(cube, where=...):
    return np.sqrt(np.mean((cube - TRUTH)[where] ** 2))


@pytest.mark.parametrize("dtype", ["u2", ">i2", "f4", "f8"])
def test_gaps_dead_lines_and_spikes_go_and_the_rest_stays(dtype):
    damage = np.random.default_rng(1).random(TRUTH.shape) < 0.05
    cube = np.where(damage, 9999, CLEAN).astype(dtype)
    cube[:, 10:12, 5:15] = cube[30, :, 22] = 0
    cube[5, 40, 30] = 6000
    damage = cube != CLEAN
    result = hyperspectral(cube, no_data=9999)
    assert (result.restored.dtype, result.denoised) == (cube.dtype, False)
    assert error(result.restored, damage) < 5
    np.testing.assert_array_equal(result.replaced, damage)
    np.testing.assert_array_equal(result.restored[~damage], cube[~damage])


def test_stripes_are_corrected_not_replaced():
    cube = CLEAN.copy()
    cube[:, 3::7, 11] = 1.08 * cube[:, 3::7, 11] + 90
    result = hyperspectral(cube)
    assert np.abs(result.restored - CLEAN).max() < 6
    assert not result.replaced.any()
    np.testing.assert_array_equal(hyperspectral(cube, stripes=False, impulses=False).restored, cube)


def test_a_rare_absorption_survives():
    cube = CLEAN.copy()
    cube[20, 20] *= 1 - 0.2 * np.exp(-0.5 * ((BANDS - 14) / 2) ** 2)
    np.testing.assert_array_equal(hyperspectral(cube).restored, cube)


@pytest.mark.parametrize("solver", ["auto", "l0-bcd-mm-f", "route-admm"])
def test_noise_that_differs_by_band_is_measured_and_removed(solver):
    noise = np.linspace(60, 250, 40)
    result = hyperspectral(
        TRUTH + np.random.default_rng(2).normal(size=TRUTH.shape) * noise, solver=solver
    )
    assert result.denoised
    assert np.median(np.abs(result.noise / noise - 1)) < 0.2
    assert error(result.restored) < 0.35 * noise.mean()


def test_a_dead_column_is_filled_but_no_border_is_invented(monkeypatch):
    cube = with_patch(with_patch(CLEAN, np.s_[:, 40], np.nan), np.s_[:, :2], np.nan)
    rows, columns = np.indices(cube.shape[:2])
    cube[rows + columns < 20] = np.nan
    whole = hyperspectral(cube).restored
    np.testing.assert_array_equal(np.isnan(whole[:, :39]), np.isnan(cube[:, :39]))
    assert error(whole, np.s_[:, 40]) < 1.2 * error(
        (CLEAN[:, 39:40] + CLEAN[:, 41:42]) / 2, np.s_[:, 40]
    )
    monkeypatch.setattr(repair, "_STRIP_ENTRIES", 1)
    np.testing.assert_allclose(hyperspectral(cube).restored, whole, rtol=0.1)


def test_strokes_mark_a_band_a_range_or_all():
    strokes = [
        Stroke("band", ((5, 5),), 1, 2),
        Stroke("range", ((15, 5),), 1, 10),
        Stroke("range", ((15, 5),), 1, 13),
        Stroke("all", ((25, 5),), 1),
    ]
    missing = np.isnan(DamagedCube("", CLEAN, strokes=strokes).read(slice(3, 9))[2])
    assert [np.flatnonzero(missing[x]).tolist() for x in (5, 15, 25)] == [
        [2],
        [10, 11, 12, 13],
        [*BANDS],
    ]


@pytest.mark.parametrize(
    ("painted", "first", "second"),
    [
        ([(5, 2), (25, 15), (5, 4), (25, 17)], [2, 3, 4], [15, 16, 17]),
        ([(5, 2), (5, 4), (25, 15)], [2, 3, 4], [15]),
        ([(5, 2), (5, 4), (5, 15), (5, 17)], [2, 3, 4, 15, 16, 17], []),
        ([(5, 2), (5, 6), (5, 3)], [2, 3, 4, 5, 6], []),
    ],
)
def test_each_painted_area_has_its_own_range(painted, first, second):
    strokes = [Stroke("range", ((x, 5),), 1, band) for x, band in painted]
    missing = np.isnan(DamagedCube("", CLEAN, strokes=strokes).read(slice(3, 9))[2])
    assert [np.flatnonzero(missing[x]).tolist() for x in (5, 25)] == [first, second]


@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 1, 30), (20, 20, 1), (3, 4, 2), (30, 30, 5)])
@pytest.mark.parametrize("varied", [0, 1])
def test_degenerate_cubes_stay_finite(shape, varied):
    cube = 7 + varied * np.random.default_rng(0).random(shape)
    cube.flat[3:4] = np.inf
    restored = hyperspectral(cube, denoise="off", impulses=False).restored
    assert np.isfinite(restored).all() or shape[:2] == (1, 1)
    np.testing.assert_array_equal(restored[np.isfinite(cube)], cube[np.isfinite(cube)])


def test_refusals():
    for arguments, words in (
        ((CLEAN[0],), "rows × columns × bands"),
        ((CLEAN, np.zeros((3, 3))), r"\(3, 3\)"),
        ((CLEAN * np.nan,), "no valid entry"),
    ):
        with pytest.raises(InputError, match=words):
            hyperspectral(*arguments)


def test_gaps_borrow_their_neighbours_residuals_as_in_numpy():
    random, noise = np.random.default_rng(0), np.float32([0.5, 1, 2])
    fit = random.random((9, 8, 3), "f")
    values = fit + 1 + random.random(fit.shape, "f")
    bad = random.random(fit.shape) < 0.2
    ring, residuals = np.array([[0.5, 1, 0.5], [1, 0, 1], [0.5, 1, 0.5]]), (values - fit) * ~bad
    total, count = (
        convolve(each, ring[..., None], mode="constant") for each in (residuals, 1.0 * ~bad)
    )
    guess = total / (count + 1)
    share = (guess * residuals).sum((0, 1)) / (guess**2 * ~bad).sum((0, 1))
    wanted = np.where(bad, fit + guess * share.clip(0, 1.2), values)
    values[bad] = np.nan
    fill_gaps(values, fit, bad, noise)
    np.testing.assert_allclose(values, wanted, rtol=1e-4)
