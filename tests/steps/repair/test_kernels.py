import cv2
import numpy as np
import pytest

from restoration.steps.repair.noise import COSINES, KNOTS, SIDE, Noise
from restoration.steps.repair.patches import averaging_change
from restoration.steps.repair.planes import luma, opponent
from restoration.steps.repair.whitening import Whitening

RNG = np.random.default_rng(0)
BOTH_WAYS = np.ascontiguousarray([COSINES, COSINES.T], np.float32)


def test_luma_is_the_mean_of_the_channels():
    frame = RNG.random((9, 14, 3), np.float32)[::2, 1:]
    np.testing.assert_allclose(luma(frame), frame.mean(2), atol=1e-6)


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("slope", [0, 0.3])
def test_whitening_agrees_with_plain_filters(channels, slope):
    spectrum = 1e-3 * np.exp(-slope * np.add.outer(np.arange(SIDE), 0.5 * np.arange(SIDE)))
    whitening = Whitening(Noise(np.array([spectrum] * channels), 0.5 + KNOTS, 0.03))
    frame, colours = RNG.uniform(0.2, 0.8, (97, 33, channels)).astype("f"), opponent(channels)
    steps = np.linspace(0, 1, len(whitening._curve))

    def filtered(planes, way):
        pairs = zip(planes, whitening._filters, strict=True)
        return [cv2.filter2D(p, -1, taps[way], borderType=cv2.BORDER_REFLECT) for p, taps in pairs]

    even, white = np.interp(frame, steps, whitening._curve), np.empty((channels, 97, 33), "f")
    whitening.whiten(frame, white)
    np.testing.assert_allclose(white, filtered(np.moveaxis(even @ colours.T, 2, 0), 0), atol=1e-3)
    change = RNG.standard_normal(white.shape, np.float32)
    wanted = np.interp(even + np.dstack(filtered(change, 1)) @ colours, steps, whitening._inverse)
    np.testing.assert_allclose(whitening.changed(frame, change), wanted, atol=1e-5)


@pytest.mark.parametrize("shape", [(20, 26), (21, 31)])
def test_averaging_a_still_scene_agrees_with_a_plain_loop(shape):
    planes = RNG.normal(0, 9, (2, 1, *shape)) + RNG.normal(0, 0.7, (2, 3, *shape))
    planes, window = planes.astype("f"), RNG.uniform(0.5, 1, (SIDE, SIDE)).astype("f")
    sums, weights = np.zeros((2, *shape)), np.zeros(shape)
    for y in {*range(0, shape[0] - SIDE, 6), shape[0] - SIDE}:
        for x in {*range(0, shape[1] - SIDE, 6), shape[1] - SIDE}:
            box = np.s_[..., y : y + SIDE, x : x + SIDE]
            spectra = COSINES @ planes[box].mean(1) @ COSINES.T
            gains = spectra**4 / (spectra**4 + (4 / 3) ** 2)
            gains[:, 0, 0] = 1
            sums[box] += COSINES.T @ (gains * spectra) @ COSINES * window
            weights[box] += window
    still, change = np.zeros((3, 2, 4, 4, 2), "f"), np.empty((2, *shape), "f")
    averaging_change(planes, still, 1, BOTH_WAYS, window, change)
    np.testing.assert_allclose(change, sums / weights - planes[:, 1], atol=1e-4)
