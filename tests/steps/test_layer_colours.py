"""A layer in the input's encoding is shown through its profile, and one that holds data is not."""

import importlib

import imagecodecs
import numpy as np
import pytest

from restoration.io.profiles import with_profile
from restoration.media.clip import ArrayClip, describe
from restoration.media.colour import to_screen
from restoration.media.pixels import from_float
from restoration.steps.context import Context
from tests.scenes import photograph

ADOBE = imagecodecs.cms_profile("adobergb")
LINEAR = imagecodecs.cms_profile(
    "rgb",
    whitepoint=[0.3127, 0.329, 1],
    primaries=[0.64, 0.33, 1, 0.3, 0.6, 1, 0.15, 0.06, 1],
    gamma=1,
)
DATA = {"normals", "depth", "mask", "weights", "fill", "object"}


def frames_for(task):
    scene = photograph(size=(96, 64))
    if task == "photometric":
        y, x = np.mgrid[-0.4:0.4:64j, -0.5:0.5:96j]
        normals = np.dstack([x, y, np.sqrt(1 - x**2 - y**2)])
        lamps = [(0.4 * np.cos(k), 0.4 * np.sin(k), 0.9) for k in range(6)]
        return [scene * np.float32(normals @ lamp)[..., None] for lamp in lamps]
    gains = {"hdr": (0.5, 0.7, 1), "inpaint": (1,)}.get(task, (1,) * 4)
    return [scene * np.float32(gain) for gain in gains]


def views(task, profile, **settings):
    frames = [from_float(frame, np.uint8) for frame in frames_for(task)]
    infos = [with_profile(describe(frame, f"{k}.png"), profile) for k, frame in enumerate(frames)]
    spec = importlib.import_module(f"restoration.steps.{task}.spec").SPEC
    run = importlib.import_module(f"restoration.steps.{task}.run").run
    result = run(ArrayClip(frames, infos), spec.settings(**settings), (), Context())
    return {name: result.view(name, 0, result.whole) for name in result.layers}, infos[0]


@pytest.mark.parametrize("task", ["align", "background", "hdr", "inpaint", "photometric"])
def test_only_colour_layers_take_the_profile(task):
    (plain, _), (tagged, info) = views(task, None), views(task, ADOBE)
    assert not np.array_equal(tagged["input"], plain["input"])
    for name, image in plain.items():
        expected = image if name in DATA else to_screen(image, info)
        np.testing.assert_allclose(tagged[name], expected, atol=1, err_msg=name)


def test_a_linear_profile_is_not_applied_on_top_of_the_linear_setting():
    plain, tagged = (views("photometric", each, linear=True)[0] for each in (None, LINEAR))
    for name, image in plain.items():
        np.testing.assert_allclose(tagged[name], image, atol=1, err_msg=name)
