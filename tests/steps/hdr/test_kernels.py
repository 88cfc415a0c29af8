import numpy as np

from restoration.base.vectors import table_of
from restoration.solvers.api import solve
from restoration.steps.hdr import curves, evidence, weighting
from restoration.steps.hdr.merge import merge
from restoration.steps.hdr.sensor import Sensor

RNG = np.random.default_rng(0)
GAINS = np.float32([1, 1.5, 2, 3])
LIGHT = np.linspace(0, 1, 65536, dtype=np.float32)


def merged(frames, variance, shares):
    sensor = Sensor(LIGHT, variance, np.ones_like(LIGHT), GAINS)
    maps = np.dstack([*shares, np.zeros(frames.shape[1:], "f4"), np.ones(frames.shape[1:], "f4")])
    places = [np.arange(float(side)) for side in maps.shape[:2]]
    return merge(frames, maps, places, sensor, np.ones(3, "f4"))


def test_merge_is_the_weighted_mean():
    frames = RNG.integers(0, 65536, (4, 6, 7, 3), dtype=np.uint16)
    shares = np.float32(RNG.uniform(0.3, 1, (4, 6, 7, 2)))
    gains = GAINS[:, None, None, None]
    weights = shares[..., :1] ** 3 * shares[..., 1:] * gains**2 / (LIGHT[frames] + 0.1)
    expected = (weights * LIGHT[frames] / gains).sum(0) / weights.sum(0)
    np.testing.assert_allclose(merged(frames, LIGHT + 0.1, shares), expected, rtol=1e-4)


def test_merge_agrees_with_the_general_solver_at_rank_one():
    matrix = np.outer(RNG.uniform(0.1, 0.3, 600), GAINS) + RNG.normal(0, 0.002, (600, 4))
    frames = np.uint16(matrix.T.reshape(4, 10, 20, 3) * 65535)
    found = merged(frames, np.ones_like(LIGHT), np.ones((4, 10, 20, 2), "f4"))
    assert np.median(np.abs(found.ravel() - solve(matrix, rank=1).low_rank[:, 0])) < 5e-4


def test_deviation_matches_numpy():
    frame, guide = np.float32(RNG.uniform(0, 0.2, (2, 4, 5, 6, 3)))
    difference = frame[0] - guide[0]
    difference *= np.maximum(1 - 6 * np.where(difference > 0, guide[2], frame[2]), 0)
    allowed = frame[1] + guide[1] + (0.035 * np.maximum(frame[0], guide[0])) ** 2
    allowed += (0.2 * np.minimum(frame[3], guide[3])) ** 2
    expected = (difference**2 / allowed).mean(2)
    np.testing.assert_allclose(weighting.deviation(frame, guide), expected, rtol=1e-3, atol=1e-8)


def test_absorbing_a_frame_weighs_by_inverse_variance():
    frame, guide = np.float32(RNG.uniform(0.1, 1, (2, 4, 5, 6, 3)))
    frame[2] = guide[2] = 0
    variance = 1 / (1 / frame[1] + 1 / guide[1])
    light = (frame[0] / frame[1] + guide[0] / guide[1]) * variance
    weighting._absorb(frame, np.ones((5, 6), bool), guide)
    np.testing.assert_allclose(guide[:2], [light, variance], rtol=1e-4)


def test_block_averages_match_numpy():
    image = RNG.integers(0, 256, (6, 9, 3), dtype=np.uint8)
    tables, out = np.float32(RNG.random((256, 3))), np.zeros((3, 2, 3, 3), "f4")
    evidence._average_blocks(image, table_of(*tables.T), 3, out)
    expected = tables[image].reshape(2, 3, 3, 3, 3, 3).mean((1, 3))
    np.testing.assert_allclose(out, np.moveaxis(expected, -1, 0), rtol=1e-5)


def test_develop_matches_numpy():
    light, gain = np.float32(RNG.random((5, 6, 3))), np.float32(RNG.uniform(0, 30, (5, 6)))
    film = curves.film_curve()
    curve, out = film.levels * 255, film.develop(light, gain, 1.3, np.uint8)
    grey = light @ curves.LUMINANCE.T
    value = np.clip((grey + 1.3 * (light - grey)) * gain[..., None] / 16, 0, 1)
    expected = np.interp(np.sqrt(value), np.linspace(0, 1, len(curve)), curve)
    assert np.abs(out - expected).max() < 0.51


def test_a_pixel_that_is_clipped_in_every_frame_has_the_colour_of_the_darkest():
    frames = np.full((4, 1, 1, 3), (65535, 65535, 58000), np.uint16)
    sensor = Sensor(LIGHT, np.ones_like(LIGHT), np.float32(LIGHT < 0.95), GAINS)
    maps = np.float32([[[1] * 8 + [0] * 3 + [1] * 3]])
    red, _, blue = merge(frames, maps, [np.zeros(1)] * 2, sensor, np.ones(3, "f4"))[0, 0]
    assert blue > 0.8 * red
