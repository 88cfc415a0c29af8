"""Under ``method="low-rank"`` the solver makes the result, so a robust one beats plain SVD."""

import numpy as np
import pytest
from skimage import data

import restoration
from restoration.media.pixels import linear_to_srgb

RNG = np.random.default_rng


def hdr_error(**settings):
    scene = 0.02 + (data.astronaut()[::5, ::4] / 255) ** 2
    frames = []
    for k, time in enumerate((0.25, 0.4, 0.6, 0.9, 1.4)):
        light = scene.copy()
        light[60:90, 5 + 24 * k : 25 + 24 * k] = 0.05, 0.5, 0.05
        levels = linear_to_srgb(light * time) * 255 + RNG(k).normal(0, 1, light.shape)
        frames.append(levels.clip(0, 255).round().astype(np.uint8))
    found = restoration.hdr(frames, align=False, exposures="0.25,0.4,0.6,0.9,1.4", **settings)
    stops = np.log2(found.radiance.clip(1e-4) / scene)
    return np.abs(stops - np.median(stops))[60:90].mean()


def photometric_error(**settings):
    y, x = np.mgrid[-0.5:0.5:40j, -0.5:0.5:40j]
    normals = np.dstack([x, -y, np.sqrt(1 - x * x - y * y)])
    turns, tilts = np.arange(20) * 2.4, np.linspace(0.2, 0.7, 20)
    lights = np.c_[np.sin(tilts) * np.cos(turns), np.sin(tilts) * np.sin(turns), np.cos(tilts)]
    frames = 0.5 * np.moveaxis(normals @ lights.T, 2, 0)
    frames += 0.4 * (RNG(0).random(frames.shape) < 0.08)
    found = restoration.photometric(frames, lights=lights, linear=True, detect=False, **settings)
    return np.arccos((found.normals * normals).sum(2).clip(-1, 1)).mean()


def inpaint_error(**settings):
    truth = np.outer(np.sin(np.arange(60) / 3), np.cos(np.arange(80) / 4)) * 0.3 + 0.5
    image = np.where(RNG(0).random(truth.shape) < 0.1, 1, truth).astype(np.float32)
    return np.abs(restoration.inpaint(image, rank=2, **settings) - truth).mean()


def hyperspectral_error(**settings):
    truth = RNG(0).random((30, 40, 2)) @ RNG(1).random((2, 25))
    cube = truth + RNG(2).normal(0, 0.01, truth.shape) + 2 * (RNG(3).random(truth.shape) < 0.05)
    cube[:, 7, 3:9] = np.nan
    return np.abs(restoration.hyperspectral(cube, rank=2, **settings).restored - truth).mean()


@pytest.mark.parametrize(
    "error", [hdr_error, photometric_error, inpaint_error, hyperspectral_error]
)
def test_a_robust_solver_halves_the_error_of_svd(error):
    robust, plain = (error(method="low-rank", solver=name) for name in ("route-admm", "svd"))
    assert robust < plain / 2


def test_the_solver_can_be_stopped_early():
    settings = {"method": "low-rank", "solver": "route-admm"}
    assert inpaint_error(max_iterations=2, **settings) > 2 * inpaint_error(**settings)
