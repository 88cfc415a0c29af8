import cv2
import numpy as np
import pytest

from restoration.steps.photometric import kernels, replacing

RNG = np.random.default_rng(0)


def blur(plane, taps, sigma):
    return cv2.GaussianBlur(plane, (taps, taps), sigma)


@pytest.mark.parametrize("shape", [(1, 32), (5, 33), (40, 77), (20, 3)])
def test_the_blur_is_opencvs(shape):
    plane = RNG.random(shape, "f")
    np.testing.assert_allclose(replacing.blurred(plane, 17, 4.0), blur(plane, 17, 4), atol=1e-6)


def test_steadying_matches_numpy():
    expected, levels = RNG.uniform(0.2, 1, (2, 30, 50)).astype("f")
    levels[:8, :20] = 0
    inside = (levels > 0).astype("f")
    shading = expected / np.maximum(levels, 1e-12) * inside
    smooth = blur(shading, 13, 2) / np.maximum(blur(inside, 13, 2), 1e-6)
    detail = (shading - smooth) * inside
    rough = np.sqrt(blur(np.square(detail / (smooth + kernels.SHADOW)), 13, 2))
    wanted = (smooth + detail * 0.4 / np.maximum(rough, 0.4)) * levels
    np.testing.assert_allclose(replacing.steadied(expected, levels, 0.4), wanted, atol=1e-5)


def test_the_shares_and_weights_match_numpy():
    residual, greys, levels = RNG.standard_normal((3, 30, 50), "f")
    excess = np.maximum(np.abs(blur(residual, 9, 1.2)), np.abs(residual) / 4) / 0.3
    sure = replacing.sure_shares(residual, 0.3)
    np.testing.assert_allclose(sure, np.clip(excess - 1, 0, 1), atol=1e-5)
    fringe = np.minimum(3 * blur(sure, 17, 4), 1) * np.clip(2 * excess - 0.5, 0, 1)
    shares = replacing.with_fringe(sure, residual, 0.3)
    np.testing.assert_allclose(shares, np.maximum(sure, fringe), atol=1e-5)
    planes = shares, greys, greys > 1, levels
    missing = (levels > 0) & ((greys > 1) | (greys <= kernels.SHADOW * levels))
    weights = kernels.weights_of(*(each.ravel() for each in planes)).reshape(shares.shape)
    np.testing.assert_allclose(weights, 255 * (1 - shares) * ~missing, atol=0.501)
