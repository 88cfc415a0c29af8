from itertools import product

import numpy as np
import pytest
from PIL import Image, ImageOps
from scenes import photograph
from skimage.metrics import structural_similarity

from restoration.media.filters import push_pull_fill
from restoration.media.labelling import choose_labels
from restoration.media.metrics import psnr, ssim
from restoration.media.orientation import orient, unorient
from restoration.media.pixels import from_float, to_depth
from restoration.media.strokes import Stroke, paint
from restoration.media.warps import shift, warp_window
from restoration.media.window import Window


@pytest.mark.parametrize("tag", range(1, 9))
def test_orientations_match_pillow(tag):
    stored = np.arange(6, dtype=np.uint8).reshape(2, 3)
    image = Image.fromarray(stored)
    image.getexif()[0x112] = tag
    np.testing.assert_array_equal(orient(stored, tag), ImageOps.exif_transpose(image))
    np.testing.assert_array_equal(unorient(orient(stored, tag), tag), stored)


def test_depths_round_trip_and_never_wrap():
    levels = np.arange(256, dtype=np.uint8)
    np.testing.assert_array_equal(to_depth(to_depth(levels, np.uint16), np.uint8), levels)
    assert from_float(np.float32([-1, 2]), np.uint16).tolist() == [0, 65535]


def test_metrics():
    clean = photograph("camera")
    noisy = np.float32(clean + np.random.default_rng(0).normal(0, 0.05, clean.shape))
    options = {"data_range": 1, "gaussian_weights": True, "use_sample_covariance": False}
    assert ssim(noisy, clean) == pytest.approx(
        structural_similarity(noisy, clean, **options), abs=0.02
    )
    assert psnr(clean + 0.1, clean) == pytest.approx(20, abs=1e-3)


@pytest.mark.parametrize("step", [1, 2, 3, 7])
def test_a_reduced_window_stays_in_place(step):
    ramp = np.tile(np.arange(200, dtype=np.float32), (100, 1))
    window = Window(40, 20, 100, 50, step)
    matrix = window.to_full()
    expected = matrix[0, 0] * np.arange(window.shape[1]) + matrix[0, 2]
    np.testing.assert_allclose(warp_window(ramp, shift(5, 0), window)[3], expected + 5, atol=0.5)
    np.testing.assert_allclose(window.sample(ramp, 200, 100)[3], expected, atol=0.05)


def test_strokes_paint_erase_and_keep_to_their_frame():
    strokes = [
        Stroke("a", ((10, 10), (30, 10)), radius=3),
        Stroke("a", ((20, 10),), radius=2, erase=True),
        Stroke("a", ((0, 15), (4, 19)), shape="rectangle", frame=1),
    ]
    window = Window.whole(40, 20)
    mask = paint(strokes, "a", window)
    assert mask[10, [10, 20, 30, 36]].tolist() == [True, False, True, False]
    assert paint(strokes, "a", window, frame=1).sum() == mask.sum() + 25
    assert not paint(strokes, "b", window).any()


def test_spread_fills_a_hole_from_around_it():
    values, weights = np.full((30, 50), 2, np.float32), np.ones((30, 50), np.float32)
    values[5:25, 5:45], weights[5:25, 5:45] = 9, 0
    np.testing.assert_allclose(push_pull_fill(values, weights), 2, rtol=1e-4)


def test_labelling_finds_the_least_energy_of_a_small_grid():
    rng = np.random.default_rng(0)
    costs = rng.random((3, 3, 2))
    differences = 0.2 * rng.random((3, 3, 1, 1)) * (1 - np.eye(2))

    def energy(labels):
        seam = differences[..., 0, 1]
        cuts = ((seam[1:] + seam[:-1]) * (labels[1:] != labels[:-1])).sum()
        cuts += ((seam[:, 1:] + seam[:, :-1]) * (labels[:, 1:] != labels[:, :-1])).sum()
        return np.take_along_axis(costs, labels[..., None], 2).sum() + cuts

    best = min(energy(np.reshape(labels, (3, 3))) for labels in product((0, 1), repeat=9))
    assert energy(choose_labels(costs, differences)) == pytest.approx(best)


@pytest.mark.parametrize("shape", [(1, 4), (4, 1)])
@pytest.mark.parametrize("count", [2, 8, 9])
def test_labels_along_a_line_are_the_best(shape, count):
    rng = np.random.default_rng(count)
    costs, seams = rng.random((4, count)), 0.2 * rng.random((4, count, count))
    seams = (seams + seams.swapaxes(1, 2)) * (1 - np.eye(count))
    every = np.indices([count] * 4).reshape(4, -1)
    energies = sum(costs[k, every[k]] for k in range(4))
    energies += sum((seams[k] + seams[k + 1])[every[k], every[k + 1]] for k in range(3))
    found = choose_labels(costs.reshape(*shape, -1), seams.reshape(*shape, count, count))
    assert found.ravel().tolist() == every[:, energies.argmin()].tolist()
